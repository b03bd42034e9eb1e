# Gives Tasker's lease the priority of Kubernetes' own leases. Otherwise a renewal waits in one queue with
# the writes of a burst of Tasks, and a busy API server costs the leader its lease.
apiVersion: flowcontrol.apiserver.k8s.io/v1
kind: FlowSchema
metadata:
  name: tasker-leader-election
spec:
  priorityLevelConfiguration: {name: leader-election}
  matchingPrecedence: 250 # after the built-in schemas for leases, and before those for service accounts
  distinguisherMethod: {type: ByUser}
  rules:
    - subjects:
        - kind: ServiceAccount
          serviceAccount:
            name: tasker
            namespace: tasker-system
      resourceRules:
        - apiGroups: [coordination.k8s.io]
          resources: [leases]
          verbs: [get, create, update]
          namespaces: ["*"] # RBAC allows only Tasker's own, and kustomize could not rename one here
