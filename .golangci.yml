version: "2"

run:
  timeout: 10m

linters:
  default: standard
  enable: [depguard, errorlint, misspell, unconvert, usestdlibvars]
  settings:
    # Imports point down the layers of docs/internals/architecture.md. Tests may look up.
    depguard:
      rules:
        below-cli:
          files: ["!**/cmd/simrep/**", "!**/internal/cli/**", "!$test"]
          deny:
            - {pkg: github.com/simrep/simrep/internal/cli, desc: only main imports the commands}
        coordinator:
          files: ["**/coordinator/**", "!$test"]
          deny:
            - {pkg: github.com/simrep/simrep/worker, desc: the coordinator never runs a model}
            - {pkg: github.com/simrep/simrep/internal/report, desc: a higher layer}
            - {pkg: github.com/simrep/simrep/internal/result, desc: a higher layer}
            - {pkg: github.com/simrep/simrep/internal/runfolder, desc: a higher layer}
        worker:
          files: ["**/worker/**", "!$test"]
          deny:
            - {pkg: github.com/simrep/simrep/coordinator, desc: a worker knows the coordinator only through proto}
            - {pkg: github.com/simrep/simrep/internal/report, desc: a higher layer}
            - {pkg: github.com/simrep/simrep/internal/result, desc: a higher layer}
            - {pkg: github.com/simrep/simrep/internal/runfolder, desc: a higher layer}
        study:
          files:
            - "**/internal/study/**"
            - "**/internal/datafile/**"
            - "**/internal/experiment/**"
            - "**/internal/estimate/**"
            - "**/internal/models/theory/**"
            - "!$test"
          deny:
            - {pkg: github.com/simrep/simrep/coordinator, desc: a higher layer}
            - {pkg: github.com/simrep/simrep/worker, desc: a higher layer}
            - {pkg: github.com/simrep/simrep/internal/report, desc: a higher layer}
            - {pkg: github.com/simrep/simrep/internal/result, desc: a higher layer}
            - {pkg: github.com/simrep/simrep/internal/transport, desc: a higher layer}
        engine:
          files: ["**/engine/**", "**/internal/models/**", "**/internal/eventlist/**", "!**/internal/models/theory/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/simrep/simrep/engine
            - github.com/simrep/simrep/internal/models
            - github.com/simrep/simrep/internal/eventlist
            - github.com/simrep/simrep/internal/warning
            - github.com/simrep/simrep/rngstreams
            - github.com/simrep/simrep/internal/portable
            - github.com/simrep/simrep/internal/ui/suggest
          deny:
            - {pkg: github.com/simrep/simrep, desc: the engine stands on rngstreams alone}
            - {pkg: net, desc: the engine has no network}
            - {pkg: google.golang.org/grpc, desc: the engine has no network}
        rngstreams:
          files: ["**/rngstreams/**", "**/internal/portable/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/simrep/simrep/rngstreams
            - github.com/simrep/simrep/internal/portable
            - github.com/simrep/simrep/internal/ui/suggest
          deny:
            - {pkg: github.com/simrep/simrep, desc: the generators are the lowest layer}
  exclusions:
    rules:
      - {path: _test\.go, linters: [misspell]} # tests misspell keys on purpose

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
