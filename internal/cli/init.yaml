# A queue with one server, replicated until the mean response time is known to 2%.
#
#   simrep run study.yaml
#   simrep run study.yaml --set load=0.9

name: queue
seed: 0                   # another seed gives an independent run

params:                   # any number under `model` may be an expression over these
  load: 0.8
  servers: 1

model:
  queue:                  # or network, inventory, markov, montecarlo; or your own: `simrep init python`
    arrival: {dist: exponential, rate: load * servers}
    service: {dist: exponential, mean: 1}
    servers: servers
    jobs: 1000            # measured in each replication

warmup: 0                 # jobs to run before measuring; `auto` chooses it for the steady state

stop:
  confidence: 95%
  targets:                # half-widths of the intervals; all must be met
    response: 2%          # of the mean; or {absolute: 0.1}
  max: 100000             # replications at most

# To compare settings on the same random numbers:
# scenarios: {servers: [1, 2, 3]}
