# Urgent and routine patients share one doctor. What does triage give to the
# urgent ones, and what does it cost the others?
#
#     simrep run examples/priority.yaml
#
# In the steady state everybody waits 1.5 without triage. With it, Cobham's
# formula gives 0.75 for the urgent and 1.875 for the routine.

params: {order: fifo}

model:
  queue:
    classes:                          # in order of priority
      urgent:
        arrival: {dist: exponential, rate: 0.2}
        service: {dist: exponential, mean: 1}
      routine:
        arrival: {dist: exponential, rate: 0.2}
        service: {dist: constant, value: 2}
    discipline: order
    jobs: 20000

warmup: 500

scenarios: {order: [fifo, priority]}

stop:
  targets:
    urgent.wait: 1%
    routine.wait: 1%
