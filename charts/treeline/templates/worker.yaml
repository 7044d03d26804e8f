{{- $id := list . "worker" }}
{{- with .Values.worker }}
{{- $args := list "worker" (print "--group=" .group) (print "--first-offset=" .firstOffset) (print "--effort=" .effort)
  (printf "--drain-timeout=%ds" (int .drainSeconds)) }}
{{- $name := printf "%s-worker" (include "treeline.fullname" $) }}
{{- $env := list }}
{{- $secrets := dict }}
{{- if .exactlyOnce }}{{ $args = append $args "--exactly-once" }}{{ end }}
{{- if .staticMembership }}
{{- /* Kubernetes puts the name and a hash into one label of each pod. */}}
{{- if gt (len $name) 52 }}{{ fail "worker.staticMembership needs a shorter name: set fullnameOverride to at most 45 characters" }}{{ end }}
{{- $env = append $env (dict "name" "TREELINE_INSTANCE_ID" "valueFrom" (dict "fieldRef" (dict "fieldPath" "metadata.name"))) }}
{{- end }}
{{- with $.Values.schemaRegistry }}
{{- if .url }}
{{- $args = append $args (print "--schema-registry=" .url) }}
{{- else if or .outputFormat .existingSecret .caSecret }}
{{- fail "the other values of schemaRegistry need schemaRegistry.url" }}
{{- end }}
{{- with .outputFormat }}{{ $args = concat $args (list "--framed-output" (print "--output-format=" .)) }}{{ end }}
{{- if .existingSecret }}
{{- $user := dict "secretKeyRef" (dict "name" .existingSecret "key" (default "username" .usernameKey)) }}
{{- $env = append $env (dict "name" "TREELINE_SCHEMA_REGISTRY_USERNAME" "valueFrom" $user) }}
{{- $file := print "/etc/treeline/schema-registry/" (default "password" .passwordKey) }}
{{- $env = append $env (dict "name" "TREELINE_SCHEMA_REGISTRY_PASSWORD_FILE" "value" $file) }}
{{- $_ := set $secrets "schema-registry" .existingSecret }}
{{- end }}
{{- if .caSecret }}
{{- $env = append $env (dict "name" "TREELINE_SCHEMA_REGISTRY_CA" "value" (print "/etc/treeline/schema-registry-ca/" (default "ca.crt" .caKey))) }}
{{- $_ := set $secrets "schema-registry-ca" .caSecret }}
{{- end }}
{{- end }}
{{- /* After the drain, a worker commits, leaves the group and ends its plugin. */}}
{{- $grace := add .drainSeconds 25 }}
apiVersion: apps/v1
kind: {{ include "treeline.workerKind" $ }}
metadata:
  {{- include "treeline.metadata" $id | nindent 2 }}
spec:
  {{- if not $.Values.keda.enabled }}
  replicas: {{ .replicas }}
  {{- end }}
  {{- if .staticMembership }}
  serviceName: {{ $name }}
  # No worker waits for another to be ready.
  podManagementPolicy: Parallel
  {{- end }}
  selector:
    matchLabels:
      {{- include "treeline.componentSelector" $id | nindent 6 }}
  template:
    {{- include "treeline.pod" (dict "root" $ "component" "worker" "args" $args "port" 9464 "cores" "TREELINE_WORKERS" "grace" $grace
      "env" $env "secrets" $secrets) | nindent 4 }}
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
