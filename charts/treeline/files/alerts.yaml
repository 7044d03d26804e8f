# The chart replaces the words in capitals with this release's labels and name.
groups:
  - name: treeline
    rules:
      - alert: TreelineNoWorker
        expr: absent(treeline_consumer_lag{WORKERS})
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: No worker of RELEASE holds a partition.
      - alert: TreelineWorkerStalled
        expr: treeline_records_in_flight{WORKERS} > 0 and rate(treeline_records_total{WORKERS}[5m]) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.pod }} finishes no record. Its log says what it waits for."
      - alert: TreelineFallingBehind
        expr: sum(treeline_consumer_lag{WORKERS}) > 300 * sum(rate(treeline_records_total{WORKERS}[5m]))
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: The backlog of RELEASE is more than five minutes of work.
      - alert: TreelineDeadLetters
        expr: sum by (reason) (increase(treeline_dead_letters_total{WORKERS}[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "RELEASE has set records aside as {{ $labels.reason }}. See `treeline dead-letters list`."
      - alert: TreelineManyFallbacks
        expr: sum(rate(treeline_fallbacks_total{WORKERS}[15m])) > 0.05 * sum(rate(treeline_sentences_total{WORKERS}[15m]))
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: More than 5% of the trees of RELEASE are pieced together.
      - alert: TreelinePluginRestarting
        expr: increase(treeline_plugin_restarts_total{WORKERS}[15m]) > 3
        labels: {severity: warning}
        annotations:
          summary: "The plugin of {{ $labels.pod }} keeps crashing or hanging."
      - alert: TreelineGrammarRefused
        expr: treeline_grammar_behind{WORKERS} == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.pod }} refuses the active grammar, and goes on with the one before."
      - alert: TreelineSidecarDown
        expr: absent(treeline_sidecar_training{SIDECAR})
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: RELEASE does not learn from corrections.
      - alert: TreelineTrainingFailed
        expr: increase(treeline_sidecar_rounds_total{SIDECAR,outcome="failed"}[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: A round of training in RELEASE has failed. See `treeline grammar list`.
