# events = size in each of 2 replications
#
# The hold model: a million events are pending at all times, and each one that
# happens schedules another an exponential time later.
params: {size: 10_000_000}
model:
  network:
    stations:
      hold: {service: {dist: exponential, mean: 1}, servers: infinite, to: hold}
    population: {hold: 1_000_000}
    until: size / 1_000_000
stop: {replications: 2}
