model:
  queue:
    arrival: {dist: exponential, rate: 0.5}
    service: {dist: exponential, mean: 1}
    jobs: 200
    percentiles: [90]
    exceeds: {wait: [1]}
warmup: auto
stop: {targets: {response.p90: 10%, wait.over1: 10%}}
