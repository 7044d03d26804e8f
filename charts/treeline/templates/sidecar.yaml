{{- $id := list . "sidecar" }}
{{- $args := list "sidecar" (printf "--sidecar-group=%s-sidecar" .Values.worker.group)
  (print "--retrain-every=" .Values.sidecar.retrainEvery) (printf "--retrain-after=%d" (int .Values.sidecar.retrainAfter)) }}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "treeline.metadata" $id | nindent 2 }}
spec:
  replicas: 1
  # A second sidecar would only repeat the work of the first, so an upgrade ends the old one first.
  strategy: {type: Recreate}
  selector:
    matchLabels:
      {{- include "treeline.componentSelector" $id | nindent 6 }}
  template:
    {{- include "treeline.pod" (dict "root" . "component" "sidecar" "args" $args "port" 9465 "cores" "TREELINE_TRAIN_WORKERS" "grace" 30)
      | nindent 4 }}
