name: desk
model:
  queue:
    arrival: {dist: exponential, rate: 0.5}
    service: {dist: empirical, trace: manifests/inputs/jobs.csv, column: service}
    jobs: 10
stop: {replications: 30}
