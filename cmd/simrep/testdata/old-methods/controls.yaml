model: {montecarlo: {inputs: {x: {dist: normal, mean: 100, sd: 20}}, outputs: {paid: "min(x, 140)"}}}
control_variates: [x]
stop: {targets: {paid: 0.2%}}
