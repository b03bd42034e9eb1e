# Nothing binds this role. A namespace whose Tasks use Secrets opts in with:
#   kubectl -n NAMESPACE create rolebinding tasker-secrets --clusterrole=tasker-secrets --serviceaccount=tasker-system:tasker
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: tasker-secrets
rules:
  - apiGroups: [""]
    resources: [secrets]
    verbs: [get]
