model:
  inventory:
    reorder_below: 20
    order_up_to: 80
    demand: {dist: poisson, mean: 30}
    lag: {dist: uniform, min: 0, max: 2}
    periods: 20
    observe: {every: 10}
warmup: auto
stop: {targets: {holding: 5%}}
