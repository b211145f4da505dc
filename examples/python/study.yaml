# An M/M/1 queue written in Python, replicated until the mean response time is known to 2%.
#
#   simrep run study.yaml
#   simrep run study.yaml --set arrival_rate=1.1

name: mm1-python
seed: 0                   # another seed gives an independent run
generator: pcg64dxsm      # NumPy runs this one at full speed

params:                   # the model is given these
  arrival_rate: 1
  service_rate: 1.25

model:
  program:
    run: [python3, model.py]
    typed_params: true    # 100.0 arrives as a float, and 100 as an int
    files: [model.py]     # the model runs in a copy of these, here or on a cluster
    streams: 2            # one for each source of randomness: arrivals and services
    length: 1000          # the jobs to measure in each replication
    timeout: 10m          # for one replication

warmup: 0                 # jobs to run before measuring; `auto` chooses it for the steady state

stop:
  confidence: 95%
  targets:                # half-widths of the intervals; all must be met
    response: 2%          # of the mean; or {absolute: 0.1}

# To compare settings on the same random numbers:
# scenarios: {service_rate: [1.25, 1.5]}
