# Has the FlowSchema follow the service account when a kustomization moves or renames it.
nameReference:
  - kind: ServiceAccount
    fieldSpecs:
      - {kind: FlowSchema, path: spec/rules/subjects/serviceAccount/name}
namespace:
  - {kind: FlowSchema, path: spec/rules/subjects/serviceAccount/namespace}
