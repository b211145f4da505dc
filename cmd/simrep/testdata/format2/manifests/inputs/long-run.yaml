model:
  queue:
    arrival: {dist: exponential, rate: 0.5}
    service: {dist: exponential, mean: 1}
    jobs: 2000
    exceeds: {wait: [1]}
warmup: 100
method: batch-means
stop: {targets: {wait.over1: 10%}}
