{{/*
A component's pod template. It takes a dict:
  root       the root context
  component  its key in the values
  args       the command and its flags
  port       where it serves HTTP; none for a job
  cores      the variable that is set from its CPU resources, if any
  env        more variables, if any
  secrets    more secrets to mount, if any, each by its folder in /etc/treeline
  grace      seconds from SIGTERM to SIGKILL
*/}}
{{- define "treeline.pod" -}}
{{- $values := .root.Values }}
{{- $own := get $values .component }}
{{- $tlsSecret := and $values.kafka.tls.enabled (default $values.kafka.tls.existingSecret $own.tlsSecret) }}
{{- $audience := dig "oauth" "serviceAccountAudience" "" $values.kafka.sasl -}}
metadata:
  labels:
    {{- include "treeline.componentSelector" (list .root .component) | nindent 4 }}
    {{- with $own.podLabels }}{{ toYaml . | nindent 4 }}{{ end }}
  {{- with $own.podAnnotations }}
  annotations: {{ toJson . }}
  {{- end }}
spec:
  automountServiceAccountToken: false
  # Kubernetes would set variables such as TREELINE_REVIEW_PORT, in the space from which flags are read.
  enableServiceLinks: false
  restartPolicy: {{ if .port }}Always{{ else }}Never{{ end }}
  terminationGracePeriodSeconds: {{ .grace }}
  securityContext: {{ toJson $values.podSecurityContext }}
  imagePullSecrets: {{ toJson $values.imagePullSecrets }}
  {{- with pick $own "nodeSelector" "tolerations" "affinity" "topologySpreadConstraints" "priorityClassName" "serviceAccountName" }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
  containers:
    - name: {{ .component }}
      image: {{ printf "%s:%s" $values.image.repository (default .root.Chart.AppVersion $values.image.tag) | quote }}
      imagePullPolicy: {{ $values.image.pullPolicy }}
      args:
        {{- range concat .args (default list $own.extraArgs) }}
        - {{ quote . }}
        {{- end }}
      env:
        {{- include "treeline.kafkaEnv" (list $values.kafka $own) | nindent 8 }}
        - {name: TREELINE_LOG_LEVEL, value: {{ $values.logLevel }}}
        - {name: TREELINE_LOG_FORMAT, value: {{ $values.logFormat }}}
        {{- with .port }}
        - {name: TREELINE_HTTP_LISTEN, value: ":{{ . }}"}
        {{- end }}
        {{- $limit := dig "resources" "limits" "cpu" "" $own }}
        {{- if and .cores (or $limit (dig "resources" "requests" "cpu" "" $own)) }}
        - name: {{ .cores }}
          valueFrom:
            resourceFieldRef: {resource: {{ if $limit }}limits{{ else }}requests{{ end }}.cpu, divisor: "1"}
        {{- end }}
        {{- range concat (default list .env) (default list $own.extraEnv) }}
        - {{ toJson . }}
        {{- end }}
      {{- with .port }}
      ports:
        - {name: http, containerPort: {{ . }}}
      # Liveness does not depend on Kafka: a restart would not bring a broker back.
      livenessProbe:
        httpGet: {path: /healthz, port: http}
        timeoutSeconds: 5
        failureThreshold: 6
      readinessProbe:
        httpGet: {path: /readyz, port: http}
        periodSeconds: 5
        timeoutSeconds: 5
      {{- end }}
      resources: {{ toJson (default dict $own.resources) }}
      securityContext:
        readOnlyRootFilesystem: true
        allowPrivilegeEscalation: false
        capabilities: {drop: [ALL]}
      volumeMounts:
        # For the plugin's socket.
        - {name: tmp, mountPath: /tmp}
        {{- if $tlsSecret }}
        - {name: kafka-tls, mountPath: /etc/treeline/tls, readOnly: true}
        {{- end }}
        {{- if $audience }}
        - {name: kafka-token, mountPath: /etc/treeline/oauth, readOnly: true}
        {{- end }}
        {{- range $folder, $_ := .secrets }}
        - {name: {{ $folder }}, mountPath: /etc/treeline/{{ $folder }}, readOnly: true}
        {{- end }}
        {{- range $own.extraVolumeMounts }}
        - {{ toJson . }}
        {{- end }}
  volumes:
    - {name: tmp, emptyDir: {}}
    {{- with $tlsSecret }}
    - {name: kafka-tls, secret: {secretName: {{ quote . }}}}
    {{- end }}
    {{- with $audience }}
    - {name: kafka-token, projected: {sources: [{serviceAccountToken: {audience: {{ quote . }}, path: token}}]}}
    {{- end }}
    {{- range $folder, $secret := .secrets }}
    - {name: {{ $folder }}, secret: {secretName: {{ quote $secret }}}}
    {{- end }}
    {{- range $own.extraVolumes }}
    - {{ toJson . }}
    {{- end }}
{{- end }}

{{/* It takes a list: the kafka values, and a component's. */}}
{{- define "treeline.kafkaEnv" -}}
{{- $kafka := first . }}
{{- $own := last . -}}
- {name: TREELINE_BROKERS, value: {{ join "," $kafka.brokers | quote }}}
- {name: TREELINE_TOPIC_PREFIX, value: {{ quote $kafka.topicPrefix }}}
- {name: TREELINE_COMPRESSION, value: {{ $kafka.compression }}}
{{- range $role, $name := $kafka.topics }}
- {name: TREELINE_{{ upper $role | replace "-" "_" }}_TOPIC, value: {{ quote $name }}}
{{- end }}
{{- with $kafka.tls }}
{{- $secret := default .existingSecret $own.tlsSecret }}
{{- if .enabled }}
- {name: TREELINE_TLS, value: "true"}
{{- if .serverName }}
- {name: TREELINE_TLS_SERVER_NAME, value: {{ quote .serverName }}}
{{- end }}
{{- if and $secret .caKey }}
- {name: TREELINE_TLS_CA, value: /etc/treeline/tls/{{ .caKey }}}
{{- end }}
{{- if .mutual }}
{{- $_ := required "kafka.tls.mutual needs kafka.tls.existingSecret" $secret }}
- {name: TREELINE_TLS_CERT, value: /etc/treeline/tls/{{ .certKey }}}
- {name: TREELINE_TLS_KEY, value: /etc/treeline/tls/{{ .keyKey }}}
{{- end }}
{{- else if or $secret .mutual .serverName }}
{{- fail "TLS is set up but not turned on: set kafka.tls.enabled" }}
{{- end }}
{{- end }}
{{- with $kafka.sasl }}
{{- $secret := default .existingSecret $own.saslSecret }}
{{- /* `helm upgrade --reuse-values` leaves out the values that an earlier chart lacked. */}}
{{- $oauth := default dict .oauth }}
{{- $tokenFile := default (and $oauth.serviceAccountAudience "/etc/treeline/oauth/token") $oauth.tokenFile }}
{{- $sources := len (compact (list $oauth.tokenUrl $oauth.serviceAccountAudience $oauth.tokenFile)) }}
{{- if eq .mechanism "oauthbearer" }}
{{- if ne $sources 1 }}{{ fail "oauthbearer needs one of tokenUrl, serviceAccountAudience and tokenFile, in kafka.sasl.oauth" }}{{ end }}
{{- else if or $sources $oauth.extensions }}
{{- fail "kafka.sasl.oauth needs kafka.sasl.mechanism=oauthbearer" }}
{{- end }}
{{- if and $oauth.scopes (not $oauth.tokenUrl) }}{{ fail "kafka.sasl.oauth.scopes needs tokenUrl" }}{{ end }}
{{- if .mechanism }}
- {name: TREELINE_SASL_MECHANISM, value: {{ .mechanism }}}
{{- else if $secret }}
{{- fail "a SASL secret needs kafka.sasl.mechanism" }}
{{- end }}
{{- if $tokenFile }}
- {name: TREELINE_SASL_TOKEN_FILE, value: {{ quote $tokenFile }}}
{{- else if .mechanism }}
{{- $_ := required "kafka.sasl.mechanism needs kafka.sasl.existingSecret" $secret }}
- {name: TREELINE_SASL_USERNAME, valueFrom: {secretKeyRef: {name: {{ quote $secret }}, key: {{ quote .usernameKey }}}}}
- {name: TREELINE_SASL_PASSWORD, valueFrom: {secretKeyRef: {name: {{ quote $secret }}, key: {{ quote .passwordKey }}}}}
{{- end }}
{{- with $oauth.tokenUrl }}
- {name: TREELINE_SASL_TOKEN_URL, value: {{ quote . }}}
{{- end }}
{{- with $oauth.scopes }}
- {name: TREELINE_SASL_SCOPES, value: {{ join "," . | quote }}}
{{- end }}
{{- with $oauth.extensions }}
- {name: TREELINE_SASL_EXTENSIONS, value: {{ include "treeline.pairs" . | quote }}}
{{- end }}
{{- end }}
{{- end }}

{{/* A dict as name=value, separated by commas. */}}
{{- define "treeline.pairs" -}}
{{- $pairs := list }}
{{- range $name, $value := . }}{{ $pairs = append $pairs (print $name "=" $value) }}{{ end }}
{{- join "," $pairs }}
{{- end }}
