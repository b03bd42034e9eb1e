apiVersion: v1
kind: Service
metadata:
  name: tasker
  namespace: tasker-system
spec:
  ports:
    - {name: metrics, port: 8443, targetPort: metrics}
