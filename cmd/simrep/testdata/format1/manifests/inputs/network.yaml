generator: pcg64dxsm
seed: 7
model:
  network:
    sources:
      web: {arrival: {dist: exponential, rate: 2}, to: cpu}
    stations:
      cpu: {service: {dist: lognormal, mean: 0.1, sd: 0.3}, discipline: ps, to: {disk: 0.3, exit: 0.7}}
      disk: {service: {dist: uniform, min: 0.1, max: 0.3}, servers: 2, capacity: 3, to: cpu}
    until: 50
warmup: 5
stop: {rule: plain, targets: {response: 10%}}
