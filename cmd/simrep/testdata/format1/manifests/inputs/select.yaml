params: {s: 20}
model:
  inventory: {reorder_below: s, order_up_to: 80, demand: {dist: poisson, mean: 30}, periods: 20, lag: {dist: uniform, min: 0, max: 1}}
scenarios: {s: [20, 35]}
common_random_numbers: false
select: {metric: holding, goal: min, indifference: 0.5}
