model:
  queue:
    arrival: {dist: exponential, rate: 0.5}
    service: {dist: exponential, mean: 1}
    jobs: 50
control_variates: [arrival, service]
stop: {targets: {response: 10%}}
