model:
  queue: {arrival: {dist: exponential, rate: 0.5}, service: {dist: exponential, mean: 1}, jobs: 200}
warmup: auto
stop: {targets: {response: 10%, p_block: {absolute: 0.02}}}
