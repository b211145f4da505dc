# A closed network: users think, send a request and wait for the answer.
# How does the response time grow with their number?
#
#     simrep run examples/terminals.yaml
#
# With 20 users the true throughput is 1.722 and the response time 1.614.

params: {users: 20}

model:
  network:
    stations:
      terminals: {service: {dist: exponential, mean: 10}, servers: infinite, to: cpu}
      cpu: {service: {dist: exponential, mean: 0.4}, to: disk}
      disk: {service: {dist: exponential, mean: 0.3}, to: terminals}
    population: {terminals: users}    # `response` runs from leaving `terminals` to coming back
    measure: [cpu]                    # the other stations report nothing of their own
    until: 10000

warmup: 200

scenarios: {users: [20, 30]}

stop:
  targets:
    response: 1%
    throughput: 1%
