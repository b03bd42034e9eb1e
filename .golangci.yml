version: "2"
run:
  build-tags: [e2e]
linters:
  default: standard
  enable: [bodyclose, copyloopvar, errorlint, gocritic, gosec, intrange, misspell, nilerr, nolintlint, revive, unconvert, unparam, usestdlibvars]
  settings:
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
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/tasker-operator/tasker]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
