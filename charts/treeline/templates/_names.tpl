{{- define "treeline.name" -}}
{{ default .Chart.Name .Values.nameOverride }}
{{- end }}

{{/* Short enough for a component's name to follow it within 63 characters. */}}
{{- define "treeline.fullname" -}}
{{- $name := include "treeline.name" . }}
{{- $joined := ternary .Release.Name (printf "%s-%s" .Release.Name $name) (contains $name .Release.Name) }}
{{- default $joined .Values.fullnameOverride | trunc 52 | trimSuffix "-" }}
{{- end }}

{{- define "treeline.selector" -}}
app.kubernetes.io/name: {{ include "treeline.name" . | quote }}
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{/* This and the next take a list: the root context, and a component's name. */}}
{{- define "treeline.componentSelector" -}}
{{ include "treeline.selector" (first .) }}
app.kubernetes.io/component: {{ last . }}
{{- end }}

{{/* It ends inside the labels, so that a caller can add more. */}}
{{- define "treeline.metadata" -}}
{{- $root := first . -}}
name: {{ include "treeline.fullname" $root }}-{{ last . }}
namespace: {{ $root.Release.Namespace | quote }}
labels:
  {{- include "treeline.componentSelector" . | nindent 2 }}
  app.kubernetes.io/version: {{ $root.Chart.AppVersion | quote }}
  app.kubernetes.io/managed-by: {{ $root.Release.Service }}
  helm.sh/chart: {{ $root.Chart.Name }}-{{ $root.Chart.Version | replace "+" "_" }}
{{- end }}

{{/* A stable instance id takes a stable pod name. */}}
{{- define "treeline.workerKind" -}}
{{ if .Values.worker.staticMembership }}StatefulSet{{ else }}Deployment{{ end }}
{{- end }}

{{/* The program's own rule, since KEDA must be told the name. */}}
{{- define "treeline.sentencesTopic" -}}
{{- $prefix := regexReplaceAll "([^._-])$" .Values.kafka.topicPrefix "${1}." }}
{{- default (printf "%ssentences" $prefix) .Values.kafka.topics.sentences }}
{{- end }}

{{/* Narrows the queries in a file to this release. A ServiceMonitor names each job for its service. */}}
{{- define "treeline.queries" -}}
{{- $root := first . }}
{{- $name := include "treeline.fullname" $root }}
{{- $scope := printf "namespace='%s'" $root.Release.Namespace }}
{{- $root.Files.Get (last .)
  | replace "WORKERS" (printf "%s,job='%s-worker'" $scope $name)
  | replace "SIDECAR" (printf "%s,job='%s-sidecar'" $scope $name)
  | replace "RELEASE" (printf "%s/%s" $root.Release.Namespace $name) }}
{{- end }}
