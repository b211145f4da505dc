# Every estimator beyond the plain mean, for the test that all CPUs agree.
params: {rate: 0.6}
scenarios: {rate: [0.6, 0.7]}
model:
  queue:
    arrival: {dist: exponential, rate: rate}
    service: {dist: empirical, values: [0.1, 0.3, 0.4, 0.7, 0.9, 1.2, 1.6, 2.8]}
    until: 20
    percentiles: [90]
warmup: 0
pooled: true
control_variates: [arrival]
input_uncertainty: true
estimates:
  slowdown: log(mean(response) / mean(service))
  spread: sd(in_system)
  worst: quantile(in_system, 0.9)
  excess: quantile(in_system, 0.9) - mean(in_system)
stop:
  targets: {wait: 10%, response.p90: 10%, slowdown: 10%, worst: 10%}
  differences: {response: 20%}
