# One server with Poisson arrivals and exponential service: the M/M/1 queue.
#
#   simrep run examples/mm1.yaml
#   simrep run examples/mm1.yaml --set load=0.9
#
# Each replication starts empty and serves 1,000 jobs. At load 0.8 their true
# mean response time is 3.92, a little under the steady state's 4. One 95%
# interval in twenty misses the truth, and seed 0 happens to give such a one:
# it ends at 3.915. Try `--seed 1`, `--seed 2`, ... to see how often.
params: {load: 0.8}
model:
  queue:
    arrival: {dist: exponential, rate: 1}
    service: {dist: exponential, mean: load}
    jobs: 1000
stop:
  confidence: 95%
  targets:
    response: 1%        # run until the half-width is 1% of the mean
