# Chart values that turn every option on. The test adds the brokers.
kafka:
  topicPrefix: treeline
  topics: {dead-letters: treeline.dead-letters}
  tls: {enabled: true, existingSecret: certificates, mutual: true, serverName: 127.0.0.1}
  sasl: {mechanism: scram-sha-512, existingSecret: worker}
imagePullSecrets: [{name: pull}]
worker:
  drainSeconds: 90
  resources: {requests: {cpu: 500m}, limits: {cpu: 1500m}}
  extraArgs: [--text-field, body]
  extraEnv: [{name: TREELINE_ID_FIELD, value: key}]
  extraVolumes: [{name: scratch, emptyDir: {}}]
  extraVolumeMounts: [{name: scratch, mountPath: /scratch}]
  podLabels: {team: language}
  podAnnotations: {note: any}
  nodeSelector: {pool: parsing}
  tolerations: [{key: spot, operator: Exists}]
  priorityClassName: low
sidecar: {saslSecret: sidecar, retrainAfter: 1000000}
review:
  saslSecret: review
  auth: {existingSecret: page, userHeader: X-Forwarded-User, trustedProxies: [192.0.2.0/24]}
topics: {create: true, saslSecret: topics, partitions: 2}
ingress: {enabled: true, className: nginx, host: review.example.org, tlsSecret: site, annotations: {note: any}}
keda: {enabled: true, lagThreshold: 1000000}
serviceMonitor: {enabled: true, labels: {release: prometheus}}
alerts: {enabled: true, labels: {release: prometheus}}
dashboard: {enabled: true}
