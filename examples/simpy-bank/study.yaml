# A SimPy bank with three tellers. It is an M/M/3 queue, so in the steady state
# the mean wait is 4/9 = 0.4444 and the mean response 13/9 = 1.4444.
# It needs SimPy: pip install simpy

name: bank
generator: pcg64dxsm
params: {arrival_rate: 2, service_rate: 1, tellers: 3}

model:
  program:
    run: [python3, bank.py]
    files: [bank.py]
    streams: [arrivals, services]
    length: 1000
    timeout: 1m

warmup: 100

stop:
  targets:
    response: 2%
