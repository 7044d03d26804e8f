{{- if .Values.keda.enabled }}
{{- if gt (int .Values.keda.minReplicas) (int .Values.keda.maxReplicas) }}{{ fail "keda.minReplicas is above keda.maxReplicas" }}{{ end }}
{{- $id := list . "worker" }}
{{- $name := printf "%s-worker" (include "treeline.fullname" .) }}
{{- $tls := .Values.kafka.tls }}
{{- $sasl := .Values.kafka.sasl }}
{{- /* KEDA logs in as a worker. */}}
{{- $secrets := list }}
{{- with and $tls.enabled (default $tls.existingSecret .Values.worker.tlsSecret) }}
{{- if $tls.caKey }}
{{- $secrets = append $secrets (dict "parameter" "ca" "name" . "key" $tls.caKey) }}
{{- end }}
{{- if $tls.mutual }}
{{- $secrets = append $secrets (dict "parameter" "cert" "name" . "key" $tls.certKey) }}
{{- $secrets = append $secrets (dict "parameter" "key" "name" . "key" $tls.keyKey) }}
{{- end }}
{{- end }}
{{- with and $sasl.mechanism (default $sasl.existingSecret .Values.worker.saslSecret) }}
{{- $secrets = append $secrets (dict "parameter" "username" "name" . "key" $sasl.usernameKey) }}
{{- $secrets = append $secrets (dict "parameter" "password" "name" . "key" $sasl.passwordKey) }}
{{- end }}
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  {{- include "treeline.metadata" $id | nindent 2 }}
spec:
  scaleTargetRef: {name: {{ $name }}}
  minReplicaCount: {{ .Values.keda.minReplicas }}
  maxReplicaCount: {{ .Values.keda.maxReplicas }}
  triggers:
    - type: kafka
      metadata:
        bootstrapServers: {{ join "," .Values.kafka.brokers | quote }}
        consumerGroup: {{ quote .Values.worker.group }}
        topic: {{ include "treeline.sentencesTopic" . | quote }}
        lagThreshold: {{ int .Values.keda.lagThreshold | quote }}
        offsetResetPolicy: {{ .Values.worker.firstOffset }}
        {{- if $tls.enabled }}
        tls: enable
        {{- end }}
        {{- with $sasl.mechanism }}
        sasl: {{ get (dict "plain" "plaintext" "scram-sha-256" "scram_sha256" "scram-sha-512" "scram_sha512") . }}
        {{- end }}
      {{- if $secrets }}
      authenticationRef: {name: {{ $name }}}
---
apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  {{- include "treeline.metadata" $id | nindent 2 }}
spec:
  secretTargetRef:
    {{- toYaml $secrets | nindent 4 }}
      {{- end }}
{{- end }}
