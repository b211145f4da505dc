# One server with Poisson arrivals and exponential service: the M/M/1 queue.
#
#   simrep run examples/mm1.yaml
#   simrep run examples/mm1.yaml --set load=0.9
#
# In the steady state, theory gives a mean response time of load / (1 - load),
# which is 4 at load 0.8 and 9 at load 0.9. A 95% interval holds the true value
# under 19 seeds in 20. Try `--seed 1`, `--seed 2`, ... to see that happen.
params: {load: 0.8}
model:
  queue:
    arrival: {dist: exponential, rate: 1}
    service: {dist: exponential, mean: load}
    jobs: 1000          # the jobs that each replication measures
warmup: auto            # before those, it runs until the empty start no longer matters
stop:
  confidence: 95%
  targets:
    response: 1%        # run until the half-width is 1% of the mean
