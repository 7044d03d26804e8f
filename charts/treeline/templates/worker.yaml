{{- $id := list . "worker" }}
{{- with .Values.worker }}
{{- $args := list "worker" (print "--group=" .group) (print "--first-offset=" .firstOffset) (print "--effort=" .effort)
  (printf "--drain-timeout=%ds" (int .drainSeconds)) }}
{{- /* After the drain, a worker commits, leaves the group and ends its plugin. */}}
{{- $grace := add .drainSeconds 25 }}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "treeline.metadata" $id | nindent 2 }}
spec:
  {{- if not $.Values.keda.enabled }}
  replicas: {{ .replicas }}
  {{- end }}
  selector:
    matchLabels:
      {{- include "treeline.componentSelector" $id | nindent 6 }}
  template:
    {{- include "treeline.pod" (dict "root" $ "component" "worker" "args" $args "port" 9464 "cores" "TREELINE_WORKERS" "grace" $grace)
      | nindent 4 }}
{{- if .disruptionBudget.enabled }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "treeline.metadata" $id | nindent 2 }}
spec:
  maxUnavailable: {{ .disruptionBudget.maxUnavailable }}
  # While Kafka is down no worker is ready, and that must not hold up a node's drain.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      {{- include "treeline.componentSelector" $id | nindent 6 }}
{{- end }}
{{- end }}
