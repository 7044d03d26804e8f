# No image is published: build the Dockerfile, push it, and name it here.
image:
  repository: treeline
  tag: "" # The chart's appVersion.
  pullPolicy: IfNotPresent
imagePullSecrets: []

nameOverride: ""
fullnameOverride: ""
logLevel: info
logFormat: json

kafka:
  brokers: ["kafka:9092"]
  topicPrefix: treeline.
  # Names for single topics, by role, such as `sentences: news.raw`.
  topics: {}
  compression: lz4
  tls:
    enabled: false
    # A secret with the PEM files below. Without one, the system's authorities are trusted.
    existingSecret: ""
    # Empty trusts the system's authorities.
    caKey: ca.crt
    # Also present the certificate and key in the secret.
    mutual: false
    certKey: tls.crt
    keyKey: tls.key
    serverName: ""
  sasl:
    # plain, scram-sha-256, scram-sha-512 or oauthbearer. Empty means none.
    mechanism: ""
    existingSecret: ""
    usernameKey: username
    passwordKey: password
    # oauthbearer takes its tokens from one of the first three.
    oauth:
      # An endpoint. The secret above has the client's id and secret, as the user name and password.
      tokenUrl: ""
      # The token of each pod's service account, made out to this audience.
      serviceAccountAudience: ""
      # A file that you mount, and keep fresh.
      tokenFile: ""
      scopes: []
      # Such as `logicalCluster: lkc-1`.
      extensions: {}

# For the workers.
schemaRegistry:
  url: ""
  # json, protobuf or avro writes trees and scores so, framed. Empty writes them plain.
  outputFormat: ""
  # A secret for basic authentication.
  existingSecret: ""
  usernameKey: username
  passwordKey: password
  # A secret with an authority to trust, beside the system's.
  caSecret: ""
  caKey: ca.crt

# Each of worker, sidecar, review and topics also takes:
#   saslSecret, tlsSecret    its own secret in place of the one above, so that it can have its own ACLs
#   extraArgs, extraEnv, extraVolumes, extraVolumeMounts
#   podAnnotations, podLabels, nodeSelector, tolerations, affinity, topologySpreadConstraints,
#   priorityClassName, serviceAccountName

worker:
  # Ignored when keda.enabled is set. Workers beyond the number of partitions stand idle.
  replicas: 2
  group: treeline
  firstOffset: earliest
  effort: default
  # Commits output and offsets in one transaction.
  exactlyOnce: false
  # Runs the workers as a StatefulSet, with the pods' names as instance ids, so that a quick restart moves no partition.
  staticMembership: false
  # How long records in flight get to finish. The pod's grace period follows from it.
  drainSeconds: 20
  # A worker parses on as many cores as its CPU limit, or else its request, rounded up.
  resources:
    requests: {cpu: 2, memory: 1Gi}
    limits: {memory: 1Gi}
  disruptionBudget:
    enabled: true
    maxUnavailable: 1

# There is always exactly one. It trains on as many cores as its CPU limit, or else its request.
sidecar:
  retrainEvery: 1h
  retrainAfter: 100
  resources:
    requests: {cpu: 2, memory: 2Gi}
    limits: {memory: 4Gi}

review:
  enabled: true
  replicas: 1
  # With neither a secret nor a user header, the chart makes up a token.
  auth:
    existingSecret: ""
    tokenKey: token
    # The header in which an authenticating proxy names the annotator, and the addresses of that proxy.
    userHeader: ""
    trustedProxies: []
  resources:
    requests: {cpu: 250m, memory: 1Gi}
    limits: {memory: 1Gi}

# Runs `treeline topics create` before each install and upgrade. It changes no topic that exists.
topics:
  create: false
  partitions: 12
  # 0 means 3, or the number of brokers if that is less.
  replicationFactor: 0
  resources:
    requests: {cpu: 100m, memory: 128Mi}
    limits: {memory: 128Mi}

podSecurityContext:
  runAsNonRoot: true
  runAsUser: 65532
  runAsGroup: 65532
  fsGroup: 65532
  seccompProfile: {type: RuntimeDefault}

# For the review page.
ingress:
  enabled: false
  className: ""
  host: ""
  tlsSecret: ""
  annotations: {}

# Scales the workers on their lag. Needs KEDA.
keda:
  enabled: false
  minReplicas: 1
  maxReplicas: 12
  # The records that may wait for each worker.
  lagThreshold: 10000
  # The brokers, as KEDA reaches them from its own namespace. Empty means kafka.brokers, with this namespace after a name that has no dots.
  brokers: []

# These two need the Prometheus operator. The labels are those that it selects by.
serviceMonitor:
  enabled: false
  interval: 30s
  labels: {}
alerts:
  enabled: false
  labels: {}

# A ConfigMap for Grafana's dashboard loader.
dashboard:
  enabled: false
  labels: {grafana_dashboard: "1"}
