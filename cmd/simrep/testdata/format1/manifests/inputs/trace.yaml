model:
  queue:
    arrival: {trace: jobs.csv, column: gap}
    service: {dist: empirical, trace: jobs.csv, column: service}
stop: {replications: 10}
