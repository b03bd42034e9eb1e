version: "2"
run:
  build-tags: [e2e]
linters:
  default: standard
  enable: [bodyclose, copyloopvar, depguard, errorlint, gocritic, gosec, intrange, misspell, nilerr, nolintlint, revive, unconvert, unparam, usestdlibvars]
  settings:
    depguard:
      # Imports run one way through the packages, in the order of these rules: see docs/architecture.md. Each rule is
      # named for a package, and denies it to api/ and to all of internal/ but itself and the packages before it.
      rules:
        operator:
          files: [&api "${base-path}/api/**", &internal "${base-path}/internal/**", "!**/internal/operator/*.go"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/operator$, desc: &up "imports run down the layout only"}]
        operator-controller:
          files: [*api, *internal, "!**/internal/{operator,operator/controller}/*.go"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/operator/controller$, desc: *up}]
        operator-executor:
          files: [*api, *internal, "!**/internal/{operator,operator/controller,operator/executor}/*.go"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/operator/executor$, desc: *up}]
        operator-status:
          files: [*api, *internal, "!**/internal/{operator,operator/controller,operator/executor,operator/status}/*.go"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/operator/status$, desc: *up}]
        operator-cache:
          files: [*api, *internal, "!**/internal/{operator,operator/controller,operator/executor,operator/status,operator/cache}/*.go"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/operator/cache$, desc: *up}]
        local:
          files: [*api, *internal, "!**/internal/{operator,operator/controller,operator/executor,operator/status,operator/cache,local}/*.go"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/local$, desc: *up}]
        importer:
          files: [*api, *internal, "!**/internal/{operator,operator/controller,operator/executor,operator/status,operator/cache,local,importer}/*.go"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/importer$, desc: *up}]
        rest:
          files: [*api, *internal, "!**/internal/{operator,operator/controller,operator/executor,operator/status,operator/cache,local,importer,rest}/*.go"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/rest$, desc: *up}]
        rest-access:
          files: [*api, *internal, "!**/internal/{operator,operator/controller,operator/executor,operator/status,operator/cache,local,importer,rest,rest/access}/*.go"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/rest/access$, desc: *up}]
        rest-web:
          files: [*api, *internal, "!**/internal/{operator,operator/controller,operator/executor,operator/status,operator/cache,local,importer,rest,rest/access,rest/web}/*.go"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/rest/web$, desc: *up}]
        store:
          files: [*api, *internal, "!**/internal/{operator,operator/controller,operator/executor,operator/status,operator/cache,local,importer,rest,rest/access,rest/web,store}/*.go"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/store$, desc: *up}]
        action-webhook:
          files: [*api, *internal, "!**/internal/{operator,operator/controller,operator/executor,operator/status,operator/cache,local,importer,rest,rest/access,rest/web,store,action/webhook}/*.go"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/action/webhook$, desc: *up}]
        action-hash:
          files: [*api, *internal, "!**/internal/{operator,operator/controller,operator/executor,operator/status,operator/cache,local,importer,rest,rest/access,rest/web,store,action/webhook,action/hash}/*.go"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/action/hash$, desc: *up}]
        action:
          files: [*api, *internal, "!**/internal/{operator,operator/controller,operator/executor,operator/status,operator/cache,local,importer,rest,rest/access,rest/web,store,action/webhook,action/hash,action}/*.go"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/action$, desc: *up}]
        destination:
          files: [*api, *internal, "!**/internal/{operator,operator/controller,operator/executor,operator/status,operator/cache,local,importer,rest,rest/access,rest/web,store,action/webhook,action/hash,action,destination}/*.go"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/destination$, desc: *up}]
        secrets:
          files: [*api, *internal, "!**/internal/{operator,operator/controller,operator/executor,operator/status,operator/cache,local,importer,rest,rest/access,rest/web,store,action/webhook,action/hash,action,destination,secrets}/*.go"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/secrets$, desc: *up}]
        cluster:
          files: [*api, *internal, "!**/internal/{operator,operator/controller,operator/executor,operator/status,operator/cache,local,importer,rest,rest/access,rest/web,store,action/webhook,action/hash,action,destination,secrets,cluster}/*.go"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/cluster$, desc: *up}]
        sender:
          files: [*api, *internal, "!**/internal/{operator,operator/controller,operator/executor,operator/status,operator/cache,local,importer,rest,rest/access,rest/web,store,action/webhook,action/hash,action,destination,secrets,cluster,sender}/*.go"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/sender$, desc: *up}]
        crontask:
          files: [*api, *internal, "!**/internal/{operator,operator/controller,operator/executor,operator/status,operator/cache,local,importer,rest,rest/access,rest/web,store,action/webhook,action/hash,action,destination,secrets,cluster,sender,crontask}/*.go"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/crontask$, desc: *up}]
        lifecycle:
          files: [*api, *internal, "!**/internal/{operator,operator/controller,operator/executor,operator/status,operator/cache,local,importer,rest,rest/access,rest/web,store,action/webhook,action/hash,action,destination,secrets,cluster,sender,crontask,lifecycle}/*.go"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/lifecycle$, desc: *up}]
        schedule:
          files: [*api, *internal, "!**/internal/{operator,operator/controller,operator/executor,operator/status,operator/cache,local,importer,rest,rest/access,rest/web,store,action/webhook,action/hash,action,destination,secrets,cluster,sender,crontask,lifecycle,schedule}/*.go"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/schedule$, desc: *up}]
        slots:
          files: [*api, *internal, "!**/internal/{operator,operator/controller,operator/executor,operator/status,operator/cache,local,importer,rest,rest/access,rest/web,store,action/webhook,action/hash,action,destination,secrets,cluster,sender,crontask,lifecycle,schedule,slots}/*.go"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/slots$, desc: *up}]
        outcome:
          files: [*api, *internal, "!**/internal/{operator,operator/controller,operator/executor,operator/status,operator/cache,local,importer,rest,rest/access,rest/web,store,action/webhook,action/hash,action,destination,secrets,cluster,sender,crontask,lifecycle,schedule,slots,outcome}/*.go"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/outcome$, desc: *up}]
        input:
          files: [*api, *internal, "!**/internal/{operator,operator/controller,operator/executor,operator/status,operator/cache,local,importer,rest,rest/access,rest/web,store,action/webhook,action/hash,action,destination,secrets,cluster,sender,crontask,lifecycle,schedule,slots,outcome,input}/*.go"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/input$, desc: *up}]
        throttle:
          files: [*api, *internal, "!**/internal/{operator,operator/controller,operator/executor,operator/status,operator/cache,local,importer,rest,rest/access,rest/web,store,action/webhook,action/hash,action,destination,secrets,cluster,sender,crontask,lifecycle,schedule,slots,outcome,input,throttle}/*.go"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/throttle$, desc: *up}]
        memory:
          files: [*api, *internal, "!**/internal/{operator,operator/controller,operator/executor,operator/status,operator/cache,local,importer,rest,rest/access,rest/web,store,action/webhook,action/hash,action,destination,secrets,cluster,sender,crontask,lifecycle,schedule,slots,outcome,input,throttle,memory}/*.go"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/memory$, desc: *up}]
        timeutil:
          files: [*api, *internal, "!**/internal/{operator,operator/controller,operator/executor,operator/status,operator/cache,local,importer,rest,rest/access,rest/web,store,action/webhook,action/hash,action,destination,secrets,cluster,sender,crontask,lifecycle,schedule,slots,outcome,input,throttle,memory,timeutil}/*.go"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/timeutil$, desc: *up}]
        no-known-action:
          files: ["**/internal/operator/*/*.go"]
          deny:
            - {pkg: github.com/tasker-operator/tasker/internal/action/, desc: &interface "only the operator's own package names the actions"}
            - {pkg: github.com/tasker-operator/tasker/internal/sender, desc: *interface}
        no-kubernetes:
          files: ["**/internal/sender/**", "!$test"]
          deny:
            - {pkg: k8s.io, desc: &plain "the sender knows nothing of Kubernetes"}
            - {pkg: sigs.k8s.io, desc: *plain}
            - {pkg: github.com/tasker-operator/tasker/api, desc: *plain}
            - {pkg: github.com/tasker-operator/tasker/internal/lifecycle, desc: *plain}
    gosec:
      # The programs open the files, and start the programs, that their user names. Jitter and ports need no secure source.
      excludes: [G204, G304, G404, G702, G703]
    misspell:
      locale: ""
    nolintlint:
      require-explanation: true
      require-specific: true
    staticcheck:
      dot-import-whitelist: [github.com/onsi/gomega]
  exclusions:
    rules:
      - linters: [revive]
        text: dot-imports
        source: github.com/onsi/gomega
      # Once a receiver has answered, an error in the upload does not count. nilerr finds one of those returns or another.
      - linters: [nilerr]
        path: internal/sender/exchange.go
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/tasker-operator/tasker]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
