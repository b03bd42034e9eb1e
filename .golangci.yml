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
          files: [&api "${base-path}/api/**", &internal "${base-path}/internal/**", "!**/internal/operator/**"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/operator$, desc: &up "imports run down the layout only"}]
        local:
          files: [*api, *internal, "!**/internal/{operator,local}/**"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/local$, desc: *up}]
        importer:
          files: [*api, *internal, "!**/internal/{operator,local,importer}/**"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/importer$, desc: *up}]
        rest:
          files: [*api, *internal, "!**/internal/{operator,local,importer,rest}/**"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/rest$, desc: *up}]
        web:
          files: [*api, *internal, "!**/internal/{operator,local,importer,rest,web}/**"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/web$, desc: *up}]
        store:
          files: [*api, *internal, "!**/internal/{operator,local,importer,rest,web,store}/**"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/store$, desc: *up}]
        controller:
          files: [*api, *internal, "!**/internal/{operator,local,importer,rest,web,store,controller}/**"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/controller$, desc: *up}]
        executor:
          files: [*api, *internal, "!**/internal/{operator,local,importer,rest,web,store,controller,executor}/**"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/executor$, desc: *up}]
        action:
          files: [*api, *internal, "!**/internal/{operator,local,importer,rest,web,store,controller,executor,action}/**"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/action$, desc: *up}]
        status:
          files: [*api, *internal, "!**/internal/{operator,local,importer,rest,web,store,controller,executor,action,status}/**"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/status$, desc: *up}]
        cluster:
          files: [*api, *internal, "!**/internal/{operator,local,importer,rest,web,store,controller,executor,action,status,cluster}/**"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/cluster$, desc: *up}]
        access:
          files: [*api, *internal, "!**/internal/{operator,local,importer,rest,web,store,controller,executor,action,status,cluster,access}/**"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/access$, desc: *up}]
        webhook:
          files: [*api, *internal, "!**/internal/{operator,local,importer,rest,web,store,controller,executor,action,status,cluster,access,webhook}/**"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/webhook$, desc: *up}]
        hash:
          files: [*api, *internal, "!**/internal/{operator,local,importer,rest,web,store,controller,executor,action,status,cluster,access,webhook,hash}/**"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/hash$, desc: *up}]
        lifecycle:
          files: [*api, *internal, "!**/internal/{operator,local,importer,rest,web,store,controller,executor,action,status,cluster,access,webhook,hash,lifecycle}/**"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/lifecycle$, desc: *up}]
        schedule:
          files: [*api, *internal, "!**/internal/{operator,local,importer,rest,web,store,controller,executor,action,status,cluster,access,webhook,hash,lifecycle,schedule}/**"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/schedule$, desc: *up}]
        slots:
          files: [*api, *internal, "!**/internal/{operator,local,importer,rest,web,store,controller,executor,action,status,cluster,access,webhook,hash,lifecycle,schedule,slots}/**"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/slots$, desc: *up}]
        outcome:
          files: [*api, *internal, "!**/internal/{operator,local,importer,rest,web,store,controller,executor,action,status,cluster,access,webhook,hash,lifecycle,schedule,slots,outcome}/**"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/outcome$, desc: *up}]
        input:
          files: [*api, *internal, "!**/internal/{operator,local,importer,rest,web,store,controller,executor,action,status,cluster,access,webhook,hash,lifecycle,schedule,slots,outcome,input}/**"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/input$, desc: *up}]
        throttle:
          files: [*api, *internal, "!**/internal/{operator,local,importer,rest,web,store,controller,executor,action,status,cluster,access,webhook,hash,lifecycle,schedule,slots,outcome,input,throttle}/**"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/throttle$, desc: *up}]
        memory:
          files: [*api, *internal, "!**/internal/{operator,local,importer,rest,web,store,controller,executor,action,status,cluster,access,webhook,hash,lifecycle,schedule,slots,outcome,input,throttle,memory}/**"]
          deny: [{pkg: github.com/tasker-operator/tasker/internal/memory$, desc: *up}]
        no-kubernetes:
          files: ["**/internal/{webhook,hash}/**", "!$test"]
          deny:
            - {pkg: k8s.io, desc: &plain "an attempt knows nothing of Kubernetes"}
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
        path: internal/webhook/exchange.go
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/tasker-operator/tasker]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
