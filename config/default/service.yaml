apiVersion: v1
kind: Service
metadata:
  name: tasker
  namespace: tasker-system
  labels: {app.kubernetes.io/name: tasker, app.kubernetes.io/part-of: tasker}
spec:
  selector: {app.kubernetes.io/name: tasker}
  sessionAffinity: ClientIP # a list reflects a client's own writes at once only on the replica that made them
  ports:
    - {name: rest, port: 8080, targetPort: rest}
    - {name: metrics, port: 8443, targetPort: metrics}
