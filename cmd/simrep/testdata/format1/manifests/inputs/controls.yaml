model:
  montecarlo:
    inputs: {u: {dist: uniform, min: 0, max: 1}, g: {dist: gamma, shape: 0.5, scale: 1}}
    outputs: {y: exp(u) + sqrt(g)}
control_variates: [u]
stop: {targets: {y: 5%}}
