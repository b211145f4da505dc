# A web server: each request uses the processor, and three times in ten goes on
# to one of two disks and comes back.
#
#     simrep run examples/network.yaml

model:
  network:
    sources:
      web: {arrival: {dist: exponential, rate: 2}, to: cpu}
    stations:
      cpu:
        service: {dist: lognormal, mean: 0.1, sd: 0.3}
        discipline: ps                # processor sharing
        to: {disk: 0.3, exit: 0.7}
      disk:
        service: {dist: uniform, min: 0.1, max: 0.3}
        servers: 2
        to: cpu
    until: 10000                      # the measured time, after the warm-up

warmup: 100

stop:
  targets:
    response: 1%                      # from entering the network to leaving it
    cpu.utilization: 1%
