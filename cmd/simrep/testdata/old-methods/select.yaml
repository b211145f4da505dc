params: {load: 0.5}
scenarios: {load: [0.5, 0.7]}
model: {queue: {arrival: {dist: exponential, rate: load}, service: {dist: exponential, mean: 1}, jobs: 100}}
select: {metric: wait, goal: min, indifference: 0.1}
stop: {targets: {wait: 20%}}
