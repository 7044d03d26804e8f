{{- if .Values.topics.create }}
{{- $args := list "topics" "create" (printf "--partitions=%d" (int .Values.topics.partitions))
  (printf "--replication-factor=%d" (int .Values.topics.replicationFactor)) }}
apiVersion: batch/v1
kind: Job
metadata:
  {{- include "treeline.metadata" (list . "topics") | nindent 2 }}
  annotations:
    helm.sh/hook: pre-install,pre-upgrade
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
spec:
  backoffLimit: 3
  template:
    {{- include "treeline.pod" (dict "root" . "component" "topics" "args" $args "grace" 10) | nindent 4 }}
{{- end }}
