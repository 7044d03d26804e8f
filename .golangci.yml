version: "2"

run:
  timeout: 10m
  allow-parallel-runners: true

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/treeline-nlp/treeline]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

linters:
  default: standard
  enable:
    - asciicheck
    - bidichk
    - bodyclose
    - copyloopvar
    - depguard
    - dupl
    - durationcheck
    - errname
    - errorlint
    - exptostd
    - forcetypeassert
    - gocheckcompilerdirectives
    - gocognit
    - gocritic
    - godox
    - gomoddirectives
    - intrange
    - lll
    - makezero
    - mirror
    - misspell
    - modernize
    - nilerr
    - nilnesserr
    - nolintlint
    - nosprintfhostport
    - predeclared
    - promlinter
    - reassign
    - revive
    - sloglint
    - testableexamples
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
    - wastedassign
    - whitespace

  settings:
    # Imports point one way: cmd -> internal -> (consumer, producer, plugin) -> schemas -> parserkit.
    # Inside internal: cli -> learning -> annotation -> stream -> kafka -> (files, service).
    depguard:
      rules:
        parserkit:
          files: ["**/parserkit/**"]
          list-mode: strict
          allow:
            - $gostd
            - github.com/treeline-nlp/treeline/parserkit
            - github.com/klauspost/compress
            - github.com/mmcloughlin/avo
            - github.com/rivo/uniseg
            - golang.org/x
            - pgregory.net/rapid
        schemas:
          files: ["**/schemas/**"]
          list-mode: lax
          allow:
            - github.com/treeline-nlp/treeline/parserkit
            - github.com/treeline-nlp/treeline/schemas
          deny:
            - pkg: github.com/treeline-nlp/treeline
              desc: schemas may import only parserkit
        transport:
          # Their tests may use the embedded broker.
          files: ["${base-path}/consumer/**", "${base-path}/producer/**", "${base-path}/plugin/**", "!$test"]
          list-mode: lax
          deny:
            - pkg: github.com/treeline-nlp/treeline/internal
              desc: internal composes these packages, and they know nothing of it but how to connect and retry
          allow:
            - github.com/treeline-nlp/treeline/internal/kafka/connection
        base:
          files: ["${base-path}/internal/files/**", "${base-path}/internal/service/**", "!$test"]
          list-mode: lax
          deny: &internal
            - pkg: github.com/treeline-nlp/treeline/internal
              desc: a group imports only itself and the groups below it
          allow:
            - github.com/treeline-nlp/treeline/internal/files
        kafka:
          files: ["${base-path}/internal/kafka/**", "!$test"]
          list-mode: lax
          deny: *internal
          allow:
            - github.com/treeline-nlp/treeline/internal/files
            - github.com/treeline-nlp/treeline/internal/kafka
            - github.com/treeline-nlp/treeline/internal/service
        stream:
          files: ["${base-path}/internal/stream/**", "!$test"]
          list-mode: lax
          deny: *internal
          allow:
            - github.com/treeline-nlp/treeline/internal/files
            - github.com/treeline-nlp/treeline/internal/kafka
            - github.com/treeline-nlp/treeline/internal/service
            - github.com/treeline-nlp/treeline/internal/stream
        annotation:
          files: ["${base-path}/internal/annotation/**", "!$test"]
          list-mode: lax
          deny: *internal
          allow:
            - github.com/treeline-nlp/treeline/internal/files
            - github.com/treeline-nlp/treeline/internal/kafka
            - github.com/treeline-nlp/treeline/internal/service
            - github.com/treeline-nlp/treeline/internal/stream
            - github.com/treeline-nlp/treeline/internal/annotation
        learning:
          files: ["${base-path}/internal/learning/**", "!$test"]
          list-mode: lax
          deny: *internal
          allow:
            - github.com/treeline-nlp/treeline/internal/files
            - github.com/treeline-nlp/treeline/internal/kafka
            - github.com/treeline-nlp/treeline/internal/service
            - github.com/treeline-nlp/treeline/internal/stream
            - github.com/treeline-nlp/treeline/internal/annotation
            - github.com/treeline-nlp/treeline/internal/learning
        testkit:
          files: ["$all", "!$test", "!${base-path}/bench/**", "!${base-path}/internal/testkit/**"]
          list-mode: lax
          deny:
            - pkg: github.com/treeline-nlp/treeline/internal/testkit
              desc: test rigs are for tests and bench
        internal:
          files: ["**/internal/**"]
          list-mode: lax
          deny:
            - pkg: github.com/spf13/cobra
              desc: commands belong in cmd
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    gocognit:
      min-complexity: 30
    gocritic:
      enabled-tags: [diagnostic]
      disabled-checks: [sloppyReassign, commentedOutCode]
    govet:
      enable-all: true
      disable: [fieldalignment, shadow]
    lll:
      line-length: 140
    nolintlint:
      require-explanation: true
      require-specific: true
    revive:
      enable-default-rules: true
      rules:
        - name: file-length-limit
          arguments: [{max: 500}]
        - name: use-any
        - name: early-return
    sloglint:
      no-mixed-args: true
    staticcheck:
      checks: [all]

  exclusions:
    generated: strict
    presets: [std-error-handling]
