model:
  montecarlo:
    inputs:
      x: {dist: empirical, trace: indexed.csv}
    outputs: {y: x}
stop: {replications: 20}
