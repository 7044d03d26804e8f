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
{{- /* It reads the settings for OAuth only from a secret. */}}
{{- $oauth := dict }}
{{- if eq $sasl.mechanism "oauthbearer" }}
{{- $url := required "KEDA cannot read a pod's token: it needs kafka.sasl.oauth.tokenUrl" (dig "oauth" "tokenUrl" "" $sasl) }}
{{- $_ := set $oauth "oauthTokenEndpointUri" $url }}
{{- with $sasl.oauth.scopes }}{{ $_ := set $oauth "scopes" (join "," .) }}{{ end }}
{{- with $sasl.oauth.extensions }}{{ $_ := set $oauth "oauthExtensions" (include "treeline.pairs" .) }}{{ end }}
{{- end }}
{{- range $parameter, $_ := $oauth }}
{{- $secrets = append $secrets (dict "parameter" $parameter "name" $name "key" $parameter) }}
{{- end }}
{{- /* It would look a short name up in its own namespace. */}}
{{- $brokers := list }}
{{- range .Values.kafka.brokers }}
{{- $brokers = append $brokers (regexReplaceAll "^([A-Za-z0-9-]+):" . (printf "${1}.%s.svc:" $.Release.Namespace)) }}
{{- end }}
{{- with $oauth }}
apiVersion: v1
kind: Secret
metadata:
  {{- include "treeline.metadata" $id | nindent 2 }}
stringData: {{ toJson . }}
---
{{- end }}
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  {{- include "treeline.metadata" $id | nindent 2 }}
spec:
  scaleTargetRef: {kind: {{ include "treeline.workerKind" . }}, name: {{ $name }}}
  {{- if gt (len (print "keda-hpa-" $name)) 63 }}
  # The name that KEDA would give it is too long for a label.
  advanced: {horizontalPodAutoscalerConfig: {name: {{ $name }}}}
  {{- end }}
  minReplicaCount: {{ .Values.keda.minReplicas }}
  maxReplicaCount: {{ .Values.keda.maxReplicas }}
  triggers:
    - type: kafka
      metadata:
        bootstrapServers: {{ join "," (default $brokers .Values.keda.brokers) | quote }}
        consumerGroup: {{ quote .Values.worker.group }}
        topic: {{ include "treeline.sentencesTopic" . | quote }}
        lagThreshold: {{ int .Values.keda.lagThreshold | quote }}
        offsetResetPolicy: {{ .Values.worker.firstOffset }}
        {{- if $tls.enabled }}
        tls: enable
        {{- end }}
        {{- with $sasl.mechanism }}
        sasl: {{ get (dict "plain" "plaintext" "scram-sha-256" "scram_sha256" "scram-sha-512" "scram_sha512") . | default . }}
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
