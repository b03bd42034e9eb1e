# Every webhook under this prefix is signed and paced. Its Tasks wait until the Secret exists:
#   kubectl create secret generic billing --from-literal=signing-key="whsec_$(openssl rand -base64 32)"
#   kubectl label secret billing tasker.dev/usable=destinations
apiVersion: tasker.dev/v1alpha1
kind: Destination
metadata:
  name: billing
spec:
  urlPrefix: https://billing.example.org/hooks
  signingSecretRef: {name: billing, key: signing-key}
  maxPerSecond: 50
  keepReply: true
