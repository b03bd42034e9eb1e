# The Destinations come before any of their Tasks.
apiVersion: v1
kind: Secret
metadata: {name: billing, labels: {tasker.dev/usable: destinations}}
stringData: {key: "$KEY", api-key: abc, client-secret: def}
---
apiVersion: tasker.dev/v1alpha1
kind: Destination
metadata: {name: billing, labels: {team: billing}}
spec:
  urlPrefix: $URL/billing
  signingSecretRef: {name: billing, key: key}
  headers:
    - {name: X-Team, value: billing}
    - {name: X-Api-Key, valueRef: {name: billing, key: api-key}}
  maxPerSecond: 50
  maxConcurrent: 4
  keepReply: true
---
apiVersion: tasker.dev/v1alpha1
kind: Destination
metadata: {name: oauth}
spec:
  urlPrefix: $URL/oauth
  oauth2:
    tokenURL: $URL/token
    clientID: tasker
    clientSecretRef: {name: billing, key: client-secret}
    scopes: [hooks.write]
    audience: billing
---
apiVersion: tasker.dev/v1alpha1
kind: Destination
metadata: {name: paused}
spec:
  urlPrefix: $URL/paused
  signingSecretRef: {name: billing, key: key}
  suspend: true
---
apiVersion: tasker.dev/v1alpha1
kind: Destination
metadata: {name: down}
spec:
  urlPrefix: $URL/down
  retryForSeconds: 2147483647 # so that its Tasks still wait, whenever the recording is opened
---
apiVersion: tasker.dev/v1alpha1
kind: Destination
metadata: {name: noticed}
spec:
  urlPrefix: $URL/gone/noticed
  onFailure: {url: $URL/busy/notice}
---
apiVersion: tasker.dev/v1alpha1
kind: Destination
metadata: {name: broken}
spec:
  urlPrefix: https://127.0.0.1:1/broken
  serviceAccountToken: {name: caller}
  tls: {caRef: {name: absent, key: ca.crt}, clientCertificateSecret: absent}
