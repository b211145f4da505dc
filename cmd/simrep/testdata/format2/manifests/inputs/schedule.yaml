model:
  queue:
    arrival:
      rates: [{from: 0, rate: 0.2}, {from: 10, rate: 0.8}]
    service: {dist: exponential, mean: 1}
    repeat: 20
    until: 100
warmup: auto
stop: {targets: {wait: 20%}}
