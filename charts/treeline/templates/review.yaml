{{- if .Values.review.enabled }}
{{- $id := list . "review" }}
{{- $auth := .Values.review.auth }}
{{- $args := list "review" }}
{{- $secret := $auth.existingSecret }}
{{- if $auth.userHeader }}
{{- $proxies := required "review.auth.userHeader needs review.auth.trustedProxies" (join "," $auth.trustedProxies) }}
{{- $args = concat $args (list (print "--user-header=" $auth.userHeader) (print "--trusted-proxies=" $proxies)) }}
{{- else if not $secret }}
{{- $secret = printf "%s-review" (include "treeline.fullname" .) }}
apiVersion: v1
kind: Secret
metadata:
  {{- include "treeline.metadata" $id | nindent 2 }}
data:
  {{- /* An upgrade keeps the token that annotators already have. */}}
  {{ $auth.tokenKey }}: {{ lookup "v1" "Secret" .Release.Namespace $secret | dig "data" $auth.tokenKey (randAlphaNum 32 | b64enc) | quote }}
{{- end }}
{{- $env := list }}
{{- with $secret }}
{{- $env = list (dict "name" "TREELINE_REVIEW_TOKEN" "valueFrom" (dict "secretKeyRef" (dict "name" . "key" $auth.tokenKey))) }}
{{- end }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "treeline.metadata" $id | nindent 2 }}
spec:
  replicas: {{ .Values.review.replicas }}
  selector:
    matchLabels:
      {{- include "treeline.componentSelector" $id | nindent 6 }}
  template:
    {{- include "treeline.pod" (dict "root" . "component" "review" "args" $args "port" 8080 "env" $env "grace" 30) | nindent 4 }}
{{- end }}
