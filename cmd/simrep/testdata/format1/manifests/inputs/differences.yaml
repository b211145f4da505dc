params: {fail: 0.1}
model:
  markov:
    transitions: {up: {up: 1 - fail, down: fail}, down: {up: 0.5, down: 0.5}}
    start: up
    steps: 100
scenarios: {fail: [0.1, 0.2]}
antithetic: true
stop: {simultaneous: true, differences: {occupancy.up: 10%}}
