{{- range $component, $port := dict "worker" 9464 "sidecar" 9465 "review" 80 }}
{{- if or (ne $component "review") $.Values.review.enabled }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "treeline.metadata" (list $ $component) | nindent 2 }}
spec:
  {{- if ne $component "review" }}
  # It is only there for Prometheus to find the pods.
  clusterIP: None
  {{- end }}
  selector:
    {{- include "treeline.componentSelector" (list $ $component) | nindent 4 }}
  ports:
    - {name: http, port: {{ $port }}, targetPort: http}
{{- end }}
{{- end }}
