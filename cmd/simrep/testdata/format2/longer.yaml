name: desk
model:
  queue:
    arrival: {dist: exponential, rate: 0.3}
    service: {dist: empirical, trace: manifests/inputs/jobs.csv, column: service}
    patience: 5
    percentiles: [90]
    jobs: 10
pooled: true
stop: {replications: 30}
