model:
  queue: {arrival: {dist: exponential, rate: 0.5}, service: {dist: exponential, mean: 1}, jobs: 200}
warmup: auto
method: regenerative
runs: 2
stop: {targets: {response: 10%}}
