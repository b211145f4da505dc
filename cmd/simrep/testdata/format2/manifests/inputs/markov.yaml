model:
  markov:
    rates:
      up: {down: 0.1}
      down: {up: 1}
    until: 20
    hit: [down]
    observe: {every: 10}
warmup: auto
stop: {targets: {occupancy.up: 2%}}
