# A car dealer reviews the stock each week. Below which level should it reorder?
#
#     simrep run examples/inventory.yaml

params: {s: 20}

model:
  inventory:
    reorder_below: s                          # counts stock on hand and on order, less the backlog
    order_up_to: 80                           # also the level at the start
    demand: {dist: poisson, mean: 30}         # cars a week
    lag: {dist: uniform, min: 0, max: 1}      # weeks from order to delivery; leave out for none
    periods: 100
    costs:
      setup: 1000                             # for each order
      holding: 25                             # for each car in stock for a week
      shortage: 700                           # for each car owed for a week

scenarios: {s: [20, 30, 40, 50]}              # all four meet the same demands

stop:
  targets: {cost: 1%}
