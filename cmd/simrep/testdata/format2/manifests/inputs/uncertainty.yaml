model:
  queue:
    arrival: {dist: exponential, rate: 0.3}
    service: {dist: empirical, trace: jobs.csv, column: service}
    jobs: 20
input_uncertainty: true
stop: {replications: 30}
