model:
  network:
    sources:
      orders: {arrival: {dist: exponential, rate: 0.2}, to: cut, batch: {dist: geometric, p: 0.6}}
    stations:
      cut: {service: {dist: exponential, mean: 1}, discipline: sjf, to: weld}
      weld: {service: {dist: exponential, mean: 1}, capacity: 2, when_full: block, breakdowns: {up: {dist: exponential, mean: 50}, repair: 2}}
    until: 100
warmup: 200
stop: {replications: 20}
