# Two machines and one mechanic, as a Markov chain in continuous time.
# How much of the time are both broken, and how soon does that first happen?
#
#     simrep run examples/markov.yaml

params:
  fail: 0.1                 # failures an hour, for each working machine
  repair: 1                 # repairs an hour

model:
  markov:
    rates:                  # for discrete time: `transitions`, with `steps`
      both_up: {one_up: 2 * fail}
      one_up: {both_up: repair, down: fail}
      down: {one_up: repair}
    start: both_up
    until: 2000             # hours
    hit: [down]             # adds hitting_time.down and p_hit.down

stop:
  targets:
    occupancy.down: 2%      # in the long run, 1/61
    hitting_time.down: 5%   # 65 hours
