params: {servers: 1}
model:
  queue:
    arrival: {dist: exponential, rate: 1.5}
    service: {dist: exponential, mean: 1}
    servers: servers
    exceeds: {wait: [0.5]}
    until: 100
scenarios: {servers: [2, 3, 4]}
select:
  metric: servers
  goal: min
  subject_to:
    wait.over0.5: {at_most: 0.2, tolerance: 0.02}
