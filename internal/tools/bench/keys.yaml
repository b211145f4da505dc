# The row `keys`: each key of a study, timed against the plain study of its group. A case may take 2.5 times as long,
# or `most` times, where the comment above it says what further work it has to do.

- name: queue
  unit: job
  units: 2.0e+7
  study:
    model:
      queue: {arrival: {dist: exponential, rate: 0.9}, service: {dist: exponential, mean: 1}, jobs: 100000}
    stop: {replications: 200}
  cases:
    - {model: {servers: 2, arrival: {dist: exponential, rate: 1.8}}, name: 2 servers}
    - {model: {servers: infinite}}
    - {model: {initial: 5}}
    - {model: {jobs: null, until: 111111}}
    - {model: {jobs: null, until: 111111, drain: true}}
    - {model: {drop_tail: true}}
    - {model: {exceeds: {wait: [5, 20]}}}
    - {study: {pooled: true}}
    - {study: {antithetic: true}}
    - {study: {control_variates: [arrival, service]}}
    - {study: {generator: pcg64dxsm}}
    - {study: {generator: {name: drand48, spacing: 200000}}}
    - {study: {generator: {name: fibonacci, spacing: 200000}}}
    - {model: {arrival: {rates: [{from: 0, rate: 0.6}, {from: 50, rate: 1.1}]}, repeat: 100}, name: rates}
    - {model: {service: 1}}
    - {model: {service: {dist: uniform, min: 0, max: 2}}}
    - {model: {service: {dist: triangular, min: 0, mode: 1, max: 2}}}
    - {model: {service: {dist: weibull, shape: 1.5, scale: 1}}}
    - {model: {service: {dist: pareto, shape: 3, scale: 0.6}}}
    - {model: {service: {dist: normal, mean: 1, sd: 0.3, truncate: {min: 0}}}}
    - {model: {service: {dist: lognormal, mean: 1, sd: 1}}}
    - {model: {service: {dist: exponential, mean: 0.5, shift: 0.5}}}
    - {model: {service: {dist: exponential, mean: 1, truncate: {max: 5}}}}
    - {model: {service: {dist: discrete, values: [0.5, 1, 2], weights: [2, 2, 1]}}}
    - {model: {service: {dist: empirical, values: [0.2, 0.5, 1, 2.3], interpolate: true}}, name: empirical}
    # The servers are kept in order, and jobs are turned away one by one.
    - {model: {servers: 100, arrival: {dist: exponential, rate: 90}}, name: 100 servers, most: 5.5}
    - {model: {servers: 1000, arrival: {dist: exponential, rate: 900}}, name: 1000 servers, most: 7}
    - {model: {capacity: 20}, most: 3}
    - {model: {capacity: 5, servers: 5, arrival: {dist: exponential, rate: 4}}, name: a loss system, most: 5}
    # Every wait and response is kept, and selected from.
    - {model: {percentiles: [50, 90, 95, 99]}, most: 4.5}
    # Arrivals and departures are merged in order of time.
    - {model: {exceeds: {queue_length: [10]}}, most: 4.5}
    - {model: {distribution: {in_system: 20}}, most: 4.5}
    # The event loop runs in place of the recursion, and records each job.
    - {model: {jobs: null, until: 111111, observe: {every: 11111.1}}, name: observe, most: 21}
    # Pilots look for bias, with about as many jobs as these few replications have.
    - {study: {warmup: 1000}, most: 3}
    - {study: {warmup: 1000}, model: {jobs: null, until: 111111}, most: 3}
    - {study: {warmup: 1000}, model: {exceeds: {wait: [5]}}, most: 4}
    - {study: {warmup: 1000}, model: {servers: 10, arrival: {dist: exponential, rate: 9}}, name: "warmup, 10 servers", most: 3.5}
    - {study: {warmup: auto}, most: 3.5}
    - {study: {warmup: 1000}, model: {percentiles: [95]}, most: 10}
    # These generators have no vector code.
    - {study: {generator: {name: minstd, spacing: 200000}}, most: 3.5}
    - {study: {generator: {name: lfsr113, spacing: 200000}}, most: 5.5}
    # A draw takes several uniforms, and only a part of its work is in vector code.
    - {model: {service: {dist: erlang, k: 4, mean: 1}}, most: 3}
    - {model: {service: {dist: hyperexponential, mean: 1, sd: 2}}, most: 3}
    - {model: {service: {dist: gamma, shape: 2, scale: 0.5}}, most: 4}
    - {model: {service: {dist: gamma, shape: 0.5, scale: 2}}, most: 12}
    - {model: {service: {dist: pert, min: 0, mode: 1, max: 2}}, most: 14}
    - {model: {service: {dist: mixture, components: [0.5, {dist: exponential, mean: 1.5}], weights: [1, 1]}}, name: mixture, most: 6}

- name: event loop
  unit: job
  units: 4.0e+6
  study:
    model:
      queue: {arrival: {dist: exponential, rate: 0.9}, service: {dist: exponential, mean: 1}, jobs: 100000, discipline: lifo}
    stop: {replications: 40}
  cases:
    - {model: {discipline: ps}}
    # These take the general way through the loop, which alone is nearly twice the short one.
    - {model: {preemptive: true}, most: 3}
    - {model: {discipline: fifo, batch: {dist: geometric, p: 0.95}}, name: batch, most: 3}
    - {model: {discipline: fifo, servers: [{from: 0, count: 1}, {from: 50, count: 2}], repeat: 100}, name: shifts, most: 3}
    - name: two classes by priority
      model:
        {arrival: null, service: null, discipline: priority, classes: {a: &class {arrival: {dist: exponential, rate: 0.45}, service: {dist: exponential, mean: 1}}, b: *class}}
      most: 3.5
    - {model: {percentiles: [95]}, most: 3}
    - {model: {exceeds: {wait: [5], queue_length: [10]}}, most: 3}
    - {model: {distribution: {in_system: 20}}, most: 3}
    - {model: {jobs: null, until: 111111, observe: {every: 11111.1}}, name: observe, most: 3.5}
    # Besides, the waiting jobs are kept in order, each has a deadline, or the servers have events of their own.
    - {model: {discipline: sjf}, most: 4}
    - {model: {discipline: sjf, preemptive: true}, most: 4.5}
    - {model: {discipline: fifo, patience: {dist: exponential, mean: 10}}, name: patience, most: 4.5}
    - {model: {discipline: fifo, servers: 100, arrival: {dist: exponential, rate: 100}, patience: {dist: exponential, mean: 2}}, name: "patience, 100 servers", most: 7}
    - {model: {discipline: fifo, breakdowns: {up: {dist: exponential, mean: 100}, repair: 1}}, name: breakdowns, most: 5}
    # The pilots have about twice the jobs of these few replications, and take the general way.
    - {study: {warmup: 1000}, most: 7}

- name: network
  unit: job
  units: 2.0e+6
  study:
    model:
      network:
        sources: {in: {arrival: {dist: exponential, rate: 0.8}, to: a}}
        stations: {a: {service: &unit {dist: exponential, mean: 1}, to: b}, b: &station {service: *unit}}
        jobs: 100000
    stop: {replications: 20}
  cases:
    - {name: "when_full: block", model: {stations: {a: {service: *unit, to: b}, b: {service: *unit, capacity: 20, when_full: block}}}}
    - {name: random routes, model: {stations: {a: {service: *unit, to: {b: 0.5, c: 0.5}}, b: *station, c: *station}}}
    - {name: round_robin, model: {stations: {a: {service: *unit, to: {round_robin: [b, c]}}, b: *station, c: *station}}}
    - {name: shortest_queue, model: {stations: {a: {service: *unit, to: {shortest_queue: [b, c]}}, b: *station, c: *station}}}
    - {name: population, model: {sources: null, population: {a: 10}, jobs: null, until: 110000, stations: {a: {service: *unit, to: b}, b: {service: *unit, to: a}}}}
    # Each visit is recorded, which the short way through the loop does not do.
    - {model: {percentiles: [95]}, most: 3}
    - {model: {jobs: null, until: 125000, observe: {every: 12500}}, name: observe, most: 3.5}
    # The pilots have about twice the jobs of these few replications.
    - {study: {warmup: 1000}, most: 5.5}
    - {study: {warmup: 1000}, model: {percentiles: [95]}, most: 10}

- name: inventory
  unit: period
  units: 1.0e+7
  study:
    model:
      inventory: {reorder_below: 20, order_up_to: 80, demand: {dist: poisson, mean: 30}, periods: 100000}
    stop: {replications: 100}
  cases:
    - {model: {lag: {dist: uniform, min: 0, max: 3}}}
    - {model: {backlog: false}}
    - {model: {observe: {every: 10000}}}
    # The pilots have more periods than these few replications.
    - {study: {warmup: 100}, most: 4.5}

- name: markov
  unit: step
  units: 2.0e+7
  study:
    model:
      markov: {transitions: {up: {up: 0.5, down: 0.5}, down: {up: 0.6, down: 0.4}}, steps: 100000}
    stop: {replications: 200}
  cases:
    - {name: rates, model: {transitions: null, steps: null, rates: {up: {down: 1}, down: {up: 1}}, until: 100000}}
    - {model: {hit: [down]}}
    - {model: {observe: {every: 10000}}}
    - {study: {warmup: 100}}

- name: montecarlo
  unit: sample
  units: 5.0e+7
  study:
    model:
      montecarlo: {inputs: {x: {dist: uniform, min: 0, max: 1}}, outputs: {z: x * x + 1}, samples: 100000}
    stop: {replications: 500}
  cases:
    - {model: {outputs: {z: "x < 0.5 ? x : 1 / x"}}}
    - {model: {outputs: {z: exp(x)}}}
    - {model: {outputs: {z: log(x)}}}
    - {model: {outputs: {z: x ** 2}}}
    - {model: {inputs: {x: {dist: logistic, location: 0, scale: 1}}}}
    - {model: {inputs: {x: {dist: laplace, location: 0, scale: 1}}}}
    - {model: {inputs: {x: {dist: extreme_value, location: 0, scale: 1}}}}
    - {model: {inputs: {x: {dist: bernoulli, p: 0.5}}}}
    - {model: {inputs: {x: {dist: discrete_uniform, min: 1, max: 6}}}}
    - {model: {inputs: {x: {dist: negative_binomial, k: 3, p: 0.1}}}}
    # The plain sample is 2 ns of vector code. These need more of it.
    - {model: {outputs: {z: "min(x, 0.5) + abs(x) + sqrt(x)"}}, most: 3.5}
    - {model: {outputs: {z: log10(x)}}, most: 7}
    - {model: {outputs: {z: x ** 1.5}}, most: 10}
    - {model: {inputs: {x: {dist: normal, mean: 0, sd: 1}}}, most: 3.5}
    - {model: {inputs: {x: {dist: geometric, p: 0.1}}}, most: 3.5}
    - {model: {inputs: {x: {dist: binomial, n: 100, p: 0.5}}}, most: 3}
    - {model: {inputs: {x: {dist: poisson, mean: 1000}}}, most: 3}
    # These go one value at a time.
    - {model: {outputs: {z: "floor(9 * x) + round(x)"}}, most: 4}
    - {model: {outputs: {z: "9 * x % 2"}}, most: 15}
    - {model: {outputs: {z: x ** 3}}, most: 15}
    - {model: {outputs: {z: sin(x)}}, most: 10}
    - {model: {outputs: {z: tanh(x)}}, most: 10}
    - {model: {outputs: {z: atan(x)}}, most: 35}
    - {model: {inputs: {x: {dist: normal, mean: 0, sd: 1, method: polar}}}, most: 15}

- name: short replications
  unit: replication
  units: 2.0e+5
  study:
    params: {load: 0.9}
    model:
      queue: {arrival: {dist: exponential, rate: load}, service: {dist: exponential, mean: 1}, jobs: 10}
    stop: {replications: 200000}
  cases:
    - {model: {percentiles: [95]}}
    - {model: {discipline: lifo}}
    - {model: {service: {dist: gamma, shape: 2, scale: 0.5}}}
    - {model: {jobs: null, until: 10}}
    - {study: {pooled: true}}
    - {study: {warmup: 10}}
    - {study: {antithetic: true}}
    - {study: {control_variates: [arrival, service]}}
    - {study: {generator: pcg64dxsm}}
    - {study: {generator: {name: lfsr113, spacing: 1000}}}
    - {study: {generator: {name: fibonacci, spacing: 1000}}}
    - {study: {estimates: {r: mean(wait) / mean(service)}}}
    - {study: {estimates: {r: sd(wait)}}}
    - {study: {estimates: {r: "quantile(wait, 0.95)"}}}
    - {study: {stop: &unmet {targets: {wait: 0.001%}, max: 200000}}, name: a target}
    - {study: {stop: {targets: {"*": 0.001%}, max: 200000, simultaneous: true}}, name: a target on every metric}
    - {study: {stop: *unmet, control_variates: [arrival, service]}, name: a target with controls}
    - {study: {stop: *unmet, pooled: true}, name: a pooled target}
    - {study: {stop: &unmetEstimate {targets: {r: 0.001%}, max: 200000}, estimates: {r: mean(wait) / mean(service)}}, name: a target on a ratio}
    - {study: {stop: *unmetEstimate, estimates: {r: "quantile(wait, 0.95)"}}, name: a target on a quantile}
    - {study: {scenarios: {load: [0.8, 0.9]}, stop: {replications: 100000}}, name: 2 scenarios}
    - {study: {scenarios: {load: {from: 0.01, to: 1, step: 0.01}}, stop: {replications: 2000}}, name: 100 scenarios}
    - {study: {scenarios: {load: [0.8, 0.9]}, stop: {differences: {wait: 0.001%}, max: 100000}}, name: differences}
    - name: select among 20
      study:
        scenarios: {load: {from: 0.9, to: 0.90019, step: 0.00001}}
        common_random_numbers: false
        select: {metric: wait, goal: min, indifference: 0.00001}
        stop: {max: 10000}
    - name: select among 20 with a constraint
      study:
        scenarios: {load: {from: 0.9, to: 0.90019, step: 0.00001}}
        common_random_numbers: false
        select: {metric: wait, goal: min, indifference: 0.00001, subject_to: {service: {at_most: 1, tolerance: 0.00001}}}
        stop: {max: 10000}
    # Each replication has three times the metrics, or two histograms.
    - {model: {jobs: null, until: 10, observe: {every: 5}}, most: 4}
    - {study: {pooled: true}, model: {percentiles: [95]}, most: 5.5}
    - {study: {stop: {targets: {wait.p95: 0.001%}, max: 200000}, pooled: true}, model: {percentiles: [95]}, name: a target on a pooled percentile, most: 6.5}
