params: {reserve: 120}
model:
  montecarlo:
    inputs:
      policies: {dist: normal, mean: 100, sd: 10}
      severity: {dist: lognormal, mean: 0.8, sd: 0.4}
    outputs:
      premium: policies
      loss: policies * severity
      utility: (policies * severity) ** 0.7 + log10(severity)
scenarios: {reserve: {from: 100, to: 120, step: 20}}
estimates:
  loss_ratio: mean(loss) / mean(premium)
  var90: quantile(loss, 0.9)
  p_ruin: mean(loss > reserve)
  spread: sd(loss)
stop: {targets: {loss_ratio: 5%, var90: 10%, p_ruin: {absolute: 0.05}}}
