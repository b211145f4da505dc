# Estimates π from the share of random points in a square that fall in a quarter circle.
#
#     simrep run examples/montecarlo.yaml

model:
  montecarlo:
    inputs:                                   # each has a stream of its own
      x: {dist: uniform, min: 0, max: 1}
      y: {dist: uniform, min: 0, max: 1}
    outputs:                                  # expressions over inputs, params and earlier outputs
      pi: "x * x + y * y <= 1 ? 4 : 0"
    samples: 10000                            # averaged within each replication

stop:
  targets:
    pi: {absolute: 0.002}
