generator: lfsr113
model:
  montecarlo:
    inputs: {x: {dist: normal, mean: 0, sd: 1}, y: {dist: exponential, mean: 1}}
    outputs: {sum: x + y}
stop: {replications: 5}
