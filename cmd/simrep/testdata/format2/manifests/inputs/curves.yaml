model:
  queue:
    arrival: {dist: exponential, rate: 2}
    service: {dist: exponential, mean: 1}
    servers: 2
    patience: {dist: exponential, mean: 2}
    until: 20
    observe: {every: 10}
pooled: true
stop:
  targets: {"in_system.at*": {absolute: 0.5}}
