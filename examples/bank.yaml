# A bank that is open from nine to five. Time is in minutes from nine o'clock.
# How many tellers does the lunchtime rush need?
#
#     simrep run examples/bank.yaml

params: {lunch: 3}

model:
  queue:
    arrival:
      rates:                          # customers a minute
        - {from: 0, rate: 0.3}
        - {from: 180, rate: 0.7}      # noon to two
        - {from: 300, rate: 0.35}
    service: {dist: lognormal, mean: 4, sd: 2}
    servers:
      - {from: 0, count: 2}
      - {from: 180, count: lunch}
      - {from: 300, count: 2}
    until: 480                        # the door closes,
    drain: true                       # and those inside are served
    percentiles: [95]                 # gives wait.p95 and response.p95
    exceeds: {wait: [5]}              # gives wait.over5, the share who wait longer

scenarios: {lunch: [3, 4]}

stop:
  targets:
    wait.p95: 3%
    wait.over5: {absolute: 0.005}
