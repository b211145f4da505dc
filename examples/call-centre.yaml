# How many agents does a call centre need, so that 80% of its callers are answered within 20 seconds?
# Times are in seconds, and each replication is one day of eight hours.
params: {agents: 12}
model:
  queue:
    arrival:
      rates:                                  # calls a second, from each hour on
        - {from: 0, rate: 120 / 3600}
        - {from: 1 * 3600, rate: 200 / 3600}
        - {from: 2 * 3600, rate: 260 / 3600}
        - {from: 4 * 3600, rate: 180 / 3600}
        - {from: 7 * 3600, rate: 100 / 3600}
    service: {dist: lognormal, mean: 180, sd: 120}
    patience: {dist: exponential, mean: 240}  # a caller hangs up after this long in the queue
    servers: agents
    until: 8 * 3600
    drain: true                               # those who called before closing time are served
    exceeds: {wait: 20}
pooled: true                                  # shares of all callers, not of the average day
scenarios: {agents: [10, 11, 12, 13, 14, 15, 16]}
select:
  metric: agents
  goal: min
  subject_to:
    wait.over20: {at_most: 0.2, tolerance: 0.002}
    p_abandon: {at_most: 0.05, tolerance: 0.001}
