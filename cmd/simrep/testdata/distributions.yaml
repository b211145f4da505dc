# Every distribution, for the comparison between CPUs.
params: {load: 0.5, kind: gamma}
model:
  montecarlo:
    samples: 300
    inputs:
      x0: {dist: bernoulli, p: 25%}
      x1: {dist: beta, alpha: 1, beta: 3}
      x2: {dist: beta, alpha: 1, beta: 3, min: 2, max: 4}
      x3: {dist: binomial, n: 10, p: 0.2}
      x4: {dist: binomial, n: 0.07 * 100, p: 0.5}
      x5: {dist: chi_square, df: 3}
      x6: {dist: constant, value: -4}
      x7: {dist: discrete, values: [0, 3], probabilities: [1/3, 2/3]}
      x8: {dist: discrete, values: [0, 3], weights: [5, 10]}
      x9: {dist: discrete_uniform, min: 1, max: 6}
      x10: {dist: empirical, values: [4, 0]}
      x11: {dist: empirical, values: [4, 0], interpolate: true}
      x12: {dist: erlang, k: 4, mean: 2}
      x13: {dist: erlang, k: 4, rate: 2}
      x14: {dist: Exponential, rate: load}
      x15: {dist: exponential, mean: 2, shift: 1, truncate: {min: 5}}
      x16: {dist: extreme_value, location: 1, scale: 2}
      x17: {dist: gamma, shape: 2, scale: 3}
      x18: {dist: gamma, shape: 2, rate: 4}
      x19: {dist: kind, mean: 2, sd: 3}
      x20: {dist: geometric, p: 0.25}
      x21: {dist: hyperexponential, means: [1, 3], probabilities: [0.5, 0.5]}
      x22: {dist: hyperexponential, rates: [1, 1/3], probabilities: [0.5, 0.5]}
      x23: {dist: hyperexponential, mean: 2, sd: 3}
      x24: {dist: laplace, location: 1, scale: 2}
      x25: {dist: logistic, location: 1, scale: 2}
      x26: {dist: lognormal, mean: 0.1, sd: 0.3}
      x27: {dist: lognormal, mu: -0.5, sigma: 1}
      x28: {dist: mixture, components: [0, {dist: poisson, mean: 4}], weights: [1, 1]}
      x29: {dist: negative_binomial, k: 1.5, p: 0.5}
      x30: {dist: normal, mean: 1, sd: 2, method: polar}
      x31: {dist: pareto, shape: 3, scale: 2}
      x32: {dist: pascal, k: 3, p: 0.5}
      x33: {dist: pert, min: 0, mode: 3, max: 12}
      x34: {dist: poisson, mean: 30}
      x35: {dist: triangular, min: 0, mode: 3, max: 6}
      x36: {dist: uniform, min: 0, max: 9, truncate: {max: 6}}
      x37: {dist: weibull, shape: 2, scale: 2}
    outputs:
      y0: x0
      y1: x1
      y2: x2
      y3: x3
      y4: x4
      y5: x5
      y6: x6
      y7: x7
      y8: x8
      y9: x9
      y10: x10
      y11: x11
      y12: x12
      y13: x13
      y14: x14
      y15: x15
      y16: x16
      y17: x17
      y18: x18
      y19: x19
      y20: x20
      y21: x21
      y22: x22
      y23: x23
      y24: x24
      y25: x25
      y26: x26
      y27: x27
      y28: x28
      y29: x29
      y30: x30
      y31: x31
      y32: x32
      y33: x33
      y34: x34
      y35: x35
      y36: x36
      y37: x37
stop: {replications: 200}
