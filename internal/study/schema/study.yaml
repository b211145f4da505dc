# Anchors share the parts that differ only in their descriptions. A number may be
# an expression over params, so most scalars are allowed to be text.
$schema: http://json-schema.org/draft-07/schema#
title: simrep study
description: A stochastic model, and how precisely its means are wanted.
definitions:
  number: &number {type: [number, string]}
  numbers: &numbers {type: array, items: *number}
  levels: &levels {type: [number, string, array], items: *number}
  text: &text {type: [string, number, boolean]}
  texts: &texts {type: [string, number, array, "null"], items: *text}
  switch: &switch {type: [boolean, string]}
  duration: &duration {type: string, examples: [90s, 30m, 2h]}
  closed: &closed {type: object, additionalProperties: false}
  named: &named {type: object, additionalProperties: false, required: [dist]}
  params: &params {type: [object, "null"]}

  bounds:
    <<: *closed
    properties:
      min: {<<: *number, description: The lowest value that may be drawn.}
      max: {<<: *number, description: The highest value that may be drawn.}
  observe:
    <<: *closed
    description: Adds curves, which show how the metrics change over the measured length.
    required: [every]
    properties:
      every: {<<: *number, description: "The distance between two observations, in the model's unit."}
  adjusted:
    properties: &adjusted
      shift: {<<: *number, description: Added to every value.}
      truncate: {$ref: "#/definitions/bounds", description: Draws only values between these bounds.}
  parameters:
    properties:
      mean: &mean {<<: *number, description: The mean.}
      sd: &sd {<<: *number, description: The standard deviation.}
      rate: &rate {<<: *number, description: "The rate, which is one over the mean or the scale."}
      min: &min {<<: *number, description: The lowest value.}
      max: &max {<<: *number, description: The highest value.}
      mode: &mode {<<: *number, description: The most likely value.}
      shape: &shape {<<: *number, description: The shape parameter.}
      scale: &scale {<<: *number, description: The scale parameter.}
      location: &location {<<: *number, description: The location parameter.}
      p: &p {<<: *number, description: The probability of success.}
      k: &successes {<<: *number, description: The number of successes.}
      values: &values {<<: *numbers, description: The values that may be drawn.}
      probabilities: &probabilities {<<: *numbers, description: "One for each item, summing to 1."}
      weights: &weights {<<: *numbers, description: "One for each item, in place of probabilities."}
      interpolate: &interpolate {<<: *switch, description: Also draws between the observed values.}

  distribution:
    anyOf:
      - {<<: *number, description: A constant.}
      - <<: *named
        properties:
          dist: {const: bernoulli, description: "1 with probability p, and otherwise 0."}
          p: *p
          <<: *adjusted
      - <<: *named
        properties:
          dist: {const: beta, description: "Between min and max, which default to 0 and 1."}
          alpha: {<<: *number, description: "The first shape parameter."}
          beta: {<<: *number, description: "The second shape parameter."}
          min: *min
          max: *max
          <<: *adjusted
      - <<: *named
        properties:
          dist: {const: binomial, description: "The successes in n trials."}
          n: {<<: *number, description: "The number of trials."}
          p: *p
          <<: *adjusted
      - <<: *named
        properties:
          dist: {const: chi_square, description: "A sum of squared standard normals."}
          df: {<<: *number, description: "The degrees of freedom."}
          <<: *adjusted
      - <<: *named
        properties:
          dist: {const: constant, description: "Always the same value."}
          value: {<<: *number, description: "The value."}
          <<: *adjusted
      - <<: *named
        properties:
          dist: {const: discrete, description: "One of some values, by probabilities or weights."}
          values: *values
          probabilities: *probabilities
          weights: *weights
          <<: *adjusted
      - <<: *named
        properties:
          dist: {const: discrete_uniform, description: "A whole number from min to max."}
          min: *min
          max: *max
          <<: *adjusted
      - <<: *named
        properties:
          dist: {const: empirical, description: "One of the observed values."}
          values: *values
          interpolate: *interpolate
          <<: *adjusted
      - <<: *named
        properties:
          dist: {const: erlang, description: "A sum of k exponential phases. Give its mean, or the rate of a phase."}
          k: {<<: *number, description: "The number of phases."}
          mean: *mean
          rate: *rate
          <<: *adjusted
      - <<: *named
        properties:
          dist: {const: exponential, description: "Give mean or rate."}
          mean: *mean
          rate: *rate
          <<: *adjusted
      - <<: *named
        properties:
          dist: {const: extreme_value, description: "Gumbel's distribution."}
          location: *location
          scale: *scale
          <<: *adjusted
      - <<: *named
        properties:
          dist: {const: gamma, description: "Give shape with scale or rate, or mean and sd."}
          shape: *shape
          scale: *scale
          rate: *rate
          mean: *mean
          sd: *sd
          <<: *adjusted
      - <<: *named
        properties:
          dist: {const: geometric, description: "The trials up to the first success."}
          p: *p
          <<: *adjusted
      - <<: *named
        properties:
          dist: {const: hyperexponential, description: "A mixture of exponentials. Give means or rates with probabilities, or mean and sd."}
          means: {<<: *numbers, description: "The mean of each branch."}
          rates: {<<: *numbers, description: "The rate of each branch."}
          probabilities: *probabilities
          mean: *mean
          sd: *sd
          <<: *adjusted
      - <<: *named
        properties:
          dist: {const: laplace, description: "The double exponential."}
          location: *location
          scale: *scale
          <<: *adjusted
      - <<: *named
        properties:
          dist: {const: logistic, description: "Like the normal, with heavier tails."}
          location: *location
          scale: *scale
          <<: *adjusted
      - <<: *named
        properties:
          dist: {const: lognormal, description: "Give mean and sd, or mu and sigma."}
          mean: *mean
          sd: *sd
          mu: {<<: *number, description: "The mean of the logarithm."}
          sigma: {<<: *number, description: "The standard deviation of the logarithm."}
          <<: *adjusted
      - <<: *named
        properties:
          dist: {const: mixture, description: "One of several distributions, by probabilities or weights."}
          components: {type: array, items: {$ref: "#/definitions/distribution"}, description: The distributions.}
          probabilities: *probabilities
          weights: *weights
          <<: *adjusted
      - <<: *named
        properties:
          dist: {const: negative_binomial, description: "The failures before the k-th success."}
          k: *successes
          p: *p
          <<: *adjusted
      - <<: *named
        properties:
          dist: {const: normal, description: "For a time, add truncate: {min: 0}."}
          mean: *mean
          sd: *sd
          method: {enum: [inversion, polar], description: How it is drawn.}
          <<: *adjusted
      - <<: *named
        properties:
          dist: {const: pareto, description: "A heavy tail, from scale upwards."}
          shape: *shape
          scale: *scale
          <<: *adjusted
      - <<: *named
        properties:
          dist: {const: pascal, description: "The trials up to the k-th success."}
          k: *successes
          p: *p
          <<: *adjusted
      - <<: *named
        properties:
          dist: {const: pert, description: "A beta distribution from three estimates."}
          min: *min
          mode: *mode
          max: *max
          <<: *adjusted
      - <<: *named
        properties:
          dist: {const: poisson, description: "A count of independent events."}
          mean: *mean
          <<: *adjusted
      - <<: *named
        properties:
          dist: {const: triangular, description: "From min to max, with its peak at mode."}
          min: *min
          mode: *mode
          max: *max
          <<: *adjusted
      - <<: *named
        properties:
          dist: {const: uniform, description: "Any value from min to max."}
          min: *min
          max: *max
          <<: *adjusted
      - <<: *named
        properties:
          dist: {const: weibull, description: "Often a time to failure."}
          shape: *shape
          scale: *scale
          <<: *adjusted

  trace:
    <<: *closed
    required: [trace]
    properties:
      trace: {type: string, description: "A data file (text, CSV or .xlsx), relative to the study file."}
      dist: {const: empirical, description: Resamples the values in place of replaying them.}
      sheet: {<<: *text, description: The sheet of a workbook.}
      column: {<<: *text, description: "The column's name, or its number from 1."}
      times: {enum: [gaps, absolute], default: gaps, description: Whether the values are the gaps between events or their times.}
      origin: {<<: *text, description: The absolute time at which the clock starts.}
      unit: {enum: [milliseconds, seconds, minutes, hours, days], description: "The model's unit of time, for dates and clock times."}
      interpolate: *interpolate
      scale: {<<: *number, description: Multiplies every value.}
      <<: *adjusted
      header: {<<: *text, examples: [auto, none, 1], description: "The line that names the columns, or none."}
      separator: {type: string, description: "What divides the columns, if it is not found by itself."}
      decimal: {type: string, description: "The decimal mark, if it is not found by itself."}
      date_order: {type: string, description: "The order of day, month and year, where dates leave it open."}
      encoding: {<<: *text, description: "The file's character encoding, if it is not found by itself."}
      date: {<<: *text, description: "The column that holds the dates for times of day, or none."}
      sort: {type: boolean, default: false, description: "Takes the file's rows in the order of these absolute times."}
      summary:
        <<: *closed
        description: What simrep found in the file. It is filled in for the manifest.
        properties:
          values: {type: number, description: How many values there are.}
          mean: {type: number, description: Their mean.}
          warnings: {type: object, description: "What was assumed or skipped, by code."}
  input:
    anyOf: [{$ref: "#/definitions/distribution"}, {$ref: "#/definitions/trace"}]
  arrival:
    anyOf:
      - $ref: "#/definitions/input"
      - <<: *closed
        required: [rates]
        properties:
          rates:
            type: array
            description: The rates of a Poisson process that changes with time.
            items:
              <<: *closed
              required: [from, rate]
              properties:
                from: &from {<<: *number, description: When this step begins. The first begins at 0.}
                rate: {<<: *number, description: Arrivals for each unit of time.}
  route:
    anyOf:
      - {<<: *text, description: "A station, or exit."}
      - {type: object, additionalProperties: *number, description: "Stations or exit, each with its probability."}
      - <<: *closed
        properties:
          round_robin: {type: array, items: *text, description: These stations in turn.}
          shortest_queue: {type: array, items: *text, description: The least occupied of these stations.}
      - <<: *closed
        required: [policy, among]
        properties:
          policy: {type: string, examples: [random, round_robin, shortest_queue], description: "How to choose, or a param that says."}
          among: {type: array, items: *text, description: The stations to choose from.}

  job:
    properties: &job
      arrival: &arrival {$ref: "#/definitions/arrival", description: "The times between arrivals: a distribution, a trace or a schedule of rates."}
      service: &service {$ref: "#/definitions/input", description: "The service times: a distribution or a trace."}
      batch: &batch {$ref: "#/definitions/input", description: The number of jobs that come with each arrival.}
      patience: &patience {$ref: "#/definitions/input", description: How long a job waits for its service to begin before it leaves.}
  priority: &priority {<<: *number, description: "Lower numbers are served first. The default is the class's position."}
  station:
    properties: &station
      servers:
        type: [number, string, array]
        default: 1
        description: "A count, infinite, or a list of shifts."
        items:
          <<: *closed
          required: [from, count]
          properties:
            from: *from
            count: {<<: *number, description: The servers on duty.}
      capacity: {<<: *number, default: infinite, description: "The most jobs present, those in service included. Others are blocked."}
      discipline: {type: string, examples: [fifo, lifo, priority, ps, sjf], default: fifo, description: "The order of service; ps is processor sharing, and sjf the shortest job first."}
      preemptive: {<<: *switch, default: false, description: "Under lifo, priority or sjf, lets an arrival interrupt a service."}
      when_full: {type: string, examples: [lose, block], default: lose, description: "Whether a job that finds no room is lost, or holds its server at the station before."}
      breakdowns:
        <<: *closed
        description: Makes each server fail by the clock. Its job resumes later.
        required: [up, repair]
        properties:
          up: {$ref: "#/definitions/input", description: The time from a repair to the next failure.}
          repair: {$ref: "#/definitions/input", description: The time that a repair takes.}
  queueing:
    properties: &queueing
      jobs: {<<: *number, description: "The arrivals that are measured, all served to the end."}
      until: {<<: *number, description: "The measured time, in place of jobs."}
      drain: {<<: *switch, default: false, description: "With until, serves the jobs that are present at the end."}
      drop_tail: {<<: *switch, default: false, description: Leaves the draining tail out of the time averages.}
      repeat: {<<: *number, description: The period with which schedules repeat.}
      observe:
        <<: *closed
        description: Adds curves, which show how the metrics change over the measured time.
        required: [every]
        properties:
          every: {<<: *number, description: The time between two observations.}
          metrics: {<<: *texts, description: "The metrics that get curves, if not all the usual ones are to."}
      percentiles: {<<: *levels, description: "Percentiles of wait and response to report, as [50, 95]."}
      distribution:
        <<: *closed
        description: Reports the share of time at each level, up to the one given.
        properties:
          in_system: {<<: *number, description: The highest number in the system.}
          queue_length: {<<: *number, description: The highest queue length.}
      exceeds:
        <<: *closed
        description: Reports the share of jobs, or of time, above some thresholds.
        properties:
          wait: {<<: *levels, description: Thresholds of the time in the queue.}
          response: {<<: *levels, description: Thresholds of the time in the system.}
          queue_length: {<<: *levels, description: Thresholds of the number waiting.}
          in_system: {<<: *levels, description: Thresholds of the number present.}
  process:
    properties: &process
      run: {type: [string, array], description: "The program and its arguments, as [python3, model.py]. No shell is used."}
      build: {type: [string, array], description: A command that each worker runs once beforehand.}
      files: {<<: *texts, description: "The files that travel with the study: names, folders or patterns."}
      requires: {type: [string, array, "null"], description: Files that must already be on a worker.}
      env: {type: [object, "null"], description: Environment variables to set.}
      cpus: {<<: *number, default: 1, description: The slots that one process takes.}
      timeout: {<<: *duration, description: The longest that one replication may take.}
      keep: {<<: *texts, description: Patterns of output files to bring back.}
      metrics: {type: [string, array, object], description: "The metrics to take: a list, or a map to the model's own names for them."}
      typed_params: {<<: *switch, default: false, description: "Passes 100.0 as a float, and not as the whole number 100."}
      seed_max: {<<: *number, description: The largest seed that the model may be given.}
      mixed_environments: {<<: *switch, default: false, description: Lets workers take part whose libraries or values differ.}
      on_failure: {type: string, examples: [stop, skip], default: stop, description: "With skip, a replication that fails or times out has missing values."}
  targets:
    type: [object, "null"]
    additionalProperties:
      anyOf:
        - {type: string, pattern: "%\\s*$", examples: ["1%", "5%"], description: A half-width relative to the mean.}
        - <<: *closed
          properties:
            relative: {<<: *number, description: "A half-width as a share of |mean|, as 5%."}
            absolute: {<<: *number, description: "A half-width in the metric's own unit. With relative, either suffices."}
            range: {<<: *numbers, minItems: 2, maxItems: 2, description: "The metric's lowest and highest possible values, as [0, 1]."}

<<: *closed
required: [model]
properties:
  $schema: {type: string, description: "Where this schema is, for an editor."}
  name: {<<: *text, description: The study's name. The default is the file's.}
  seed: {<<: *number, description: Selects the random numbers. Different seeds of a large generator never overlap.}
  generator:
    description: The random number generator.
    default: mrg32k3a
    anyOf:
      - &generators {enum: [mrg32k3a, pcg64dxsm, minstd, lehmer, drand48, lcg, lfsr113, fibonacci]}
      - <<: *closed
        required: [name]
        properties:
          name: {<<: *generators, description: The generator.}
          a: {<<: *number, description: The multiplier of lcg.}
          c: {<<: *number, description: The increment of lcg.}
          m: {<<: *number, description: "The modulus of lcg, as 2^31-1."}
          state: {<<: *levels, description: Replaces the base state.}
          spacing: {<<: *number, description: The draws between the replications of a small generator.}
          stream_spacing: {<<: *number, description: The draws between the streams of a small generator.}
  params: {<<: *params, description: Named values. Any number under model may be an expression over them.}
  model:
    <<: *closed
    description: What is simulated. Give exactly one kind.
    minProperties: 1
    maxProperties: 1
    properties:
      queue:
        <<: *closed
        description: One queue with one or more servers.
        properties:
          <<: [*job, *station, *queueing]
          initial: {<<: *number, default: 0, description: The jobs present at the start.}
          classes:
            type: object
            description: Kinds of job by name, in place of arrival and service.
            additionalProperties:
              <<: *closed
              properties: {<<: *job, priority: *priority}
      network:
        <<: *closed
        description: Stations joined by routes, open or closed.
        required: [stations]
        properties:
          sources:
            type: object
            description: Where jobs enter, by name.
            additionalProperties:
              <<: *closed
              required: [arrival, to]
              properties:
                arrival: *arrival
                batch: *batch
                to: &to {$ref: "#/definitions/route", description: Where jobs go next.}
                class: {<<: *text, description: The class of its jobs. The default is the source's name.}
          stations:
            type: object
            description: The stations, by name.
            additionalProperties:
              <<: *closed
              properties:
                service: *service
                patience: *patience
                to: *to
                <<: *station
                classes:
                  type: object
                  description: What differs for some classes of job.
                  additionalProperties:
                    <<: *closed
                    properties: {service: *service, to: *to, patience: *patience}
          population:
            type: object
            description: "The jobs at each station at the start: a count, or counts by class."
            additionalProperties: {type: [number, string, object], additionalProperties: *number}
          classes:
            type: object
            description: The priorities of the classes.
            additionalProperties:
              <<: *closed
              properties: {priority: *priority}
          measure: {type: array, items: *text, description: The stations that have metrics. The default is all.}
          <<: *queueing
      montecarlo:
        <<: *closed
        description: Expressions over random inputs.
        required: [outputs]
        properties:
          inputs: {type: [object, "null"], additionalProperties: {$ref: "#/definitions/input"}, description: "The random inputs, by name."}
          outputs: {type: object, additionalProperties: *text, description: "The metrics, as expressions over inputs, params and earlier outputs."}
          samples: {<<: *number, default: 1, description: The samples that are averaged within one replication.}
      inventory:
        <<: *closed
        description: An (s, S) inventory that is reviewed each period.
        required: [reorder_below, order_up_to, demand]
        properties:
          reorder_below: {<<: *number, description: "s: an order is placed below this level."}
          order_up_to: {<<: *number, description: "S: the level at the start, and after an order."}
          demand: {$ref: "#/definitions/input", description: The demand in one period.}
          lag: {$ref: "#/definitions/input", description: "The time from order to delivery, in periods."}
          backlog: {<<: *switch, default: true, description: "Whether unmet demand waits. If not, it is lost."}
          periods: {<<: *number, description: The periods that are measured.}
          observe: {$ref: "#/definitions/observe"}
          costs:
            <<: *closed
            description: The prices that make up the metric cost.
            properties:
              item: {<<: *number, description: For each item ordered.}
              setup: {<<: *number, description: For each order.}
              holding: {<<: *number, description: For each item held for a period.}
              shortage: {<<: *number, description: For each item short.}
      markov:
        <<: *closed
        description: A Markov chain in discrete or continuous time.
        properties:
          transitions: {type: object, additionalProperties: &row {type: [object, "null"], additionalProperties: *number}, description: "For each state, the probabilities of the next."}
          rates: {type: object, additionalProperties: *row, description: "For each state, the rates to the others."}
          start: {<<: *text, description: The first state. The default is the first listed.}
          steps: {<<: *number, description: "The steps that are measured, with transitions."}
          until: {<<: *number, description: "The time that is measured, with rates."}
          hit: {type: [string, number, array, object], description: "States, or named sets of them, whose hitting times are wanted."}
          observe: {$ref: "#/definitions/observe"}
      program:
        <<: *closed
        description: Your own model, started once for each slot and given its substreams as lines of JSON.
        required: [run]
        properties:
          <<: *process
          streams: {<<: *levels, default: 1, description: "How many streams it draws from, or their names."}
          length: {<<: *number, description: "The measured length, for a model that returns series."}
          restart: {<<: *number, description: Starts a new process after this many replications.}
      command:
        <<: *closed
        description: "Any simulator, started for each replication with {run}, {seed}, {replication} and params filled in."
        required: [run]
        properties:
          <<: *process
          output: {type: string, description: "The file that holds its results, if it does not print them."}
          templates: {type: [string, array, "null"], description: Files in which the placeholders are filled in.}
  warmup: {<<: *number, examples: [auto], default: 0, description: "What is run before measuring starts, in the model's unit. With auto, pilot replications choose it."}
  method: {enum: [replications, batch-means, regenerative, spectral], default: replications, description: "Independent replications, or the analysis of one long run."}
  runs: {<<: *number, default: 1, description: The long runs to pool.}
  pooled: {<<: *switch, description: "Takes a built-in model's figures over all jobs or all time of all replications, and not as the mean of each replication's own. The default is true with a warm-up."}
  revisions:
    <<: *closed
    description: The revision of each corrected method. The default is the latest, or that of an existing run folder.
    properties:
      steady_state: {<<: *number, description: How a built-in model measures after a warm-up.}
      warmup: {<<: *number, description: How an automatic warm-up is chosen and checked.}
      control_variates: {<<: *number, description: The stop rule's guards under control variates.}
      pairs: {<<: *number, description: The guards on antithetic pairs and differences that are constant but for rounding.}
      select: {<<: *number, description: When a scenario may be dropped.}
      tables: {<<: *number, description: How the rows and columns of a trace or of a command's table are read.}
  antithetic: {<<: *switch, default: false, description: "Runs replications in pairs, the second with mirrored random numbers."}
  control_variates: {type: [array, object], description: "Inputs whose means are known, or metrics with their known means."}
  common_random_numbers: {<<: *switch, default: true, description: Whether all scenarios draw the same random numbers.}
  scenarios:
    description: The settings to compare. The first is the baseline.
    anyOf:
      - {type: [object, "null"], additionalProperties: {type: [array, object, number, string, boolean]}, description: "A grid of every combination of the params' values, each a list or {from, to, step}."}
      - {type: string, pattern: "\\.", description: "A table with a column for each param, a row for each scenario, and perhaps a column `name`."}
      - {type: array, minItems: 2, items: {type: array}, description: "Such a table itself, as its header and its rows."}
      - type: array
        items:
          <<: *closed
          properties:
            name: {<<: *text, description: The scenario's name.}
            params: {<<: *params, description: The params that differ from the study's own.}
  simultaneous: &simultaneous {<<: *switch, default: false, description: Widens the targets' intervals so that all hold together.}
  stop:
    <<: *closed
    description: When the run ends.
    properties:
      confidence: {<<: *number, default: "95%", description: The confidence level.}
      targets: {$ref: "#/definitions/targets", description: The half-width wanted for each metric. All must be met.}
      differences: {$ref: "#/definitions/targets", description: The half-widths wanted for differences from the baseline.}
      simultaneous: *simultaneous
      rule: {enum: [guarded, plain, guarded/1, plain/1], default: guarded, description: "plain is the textbook rule; guarded also waits for enough data on skewed or rare outcomes."}
      min: {<<: *number, default: 10, description: The fewest replications.}
      max: {<<: *number, default: 1000000, description: The most replications.}
      replications: {<<: *number, description: "A fixed count, in place of targets."}
      time: {<<: *duration, description: The longest that the run may take.}
  select:
    <<: *closed
    description: Finds the best scenario, and drops the others as soon as it can.
    required: [metric, goal]
    properties:
      metric: {<<: *text, description: "The metric or estimate to judge by or, with subject_to, a param."}
      goal: {enum: [min, max], description: Whether low or high is good.}
      indifference: {<<: *number, description: The smallest difference of means that matters.}
      first_stage: {<<: *number, default: 20, description: The replications before which no scenario is dropped.}
      rarest: {<<: *number, default: 0.001, description: "The chance of the rarest event to wait for, where a difference has never varied."}
      subject_to:
        type: object
        description: The bounds that the chosen scenario must keep, by metric or estimate.
        additionalProperties:
          <<: *closed
          required: [tolerance]
          properties:
            at_most: {<<: *number, description: The upper bound.}
            at_least: {<<: *number, description: The lower bound.}
            tolerance: {<<: *number, description: "Within this distance of a bound, either verdict is right."}
  input_uncertainty: {<<: *switch, description: "Adds an interval that allows for the data behind empirical inputs being a sample."}
  estimates:
    type: [object, "null"]
    description: "Further figures by name, as formulas over mean, sd, var, median and quantile, such as mean(cost) / mean(qaly)."
    additionalProperties: {type: string}
  expect:
    type: [object, "null"]
    description: "Known means by metric, which simrep check compares with the estimates."
    additionalProperties:
      anyOf:
        - *number
        - <<: *closed
          properties:
            scenario: {<<: *text, description: The one scenario that this is for. The default is all.}
            value: {<<: *number, description: The expected mean.}
            tolerance:
              description: "How far off the mean may be, as 5% or {absolute: 0.1}."
              anyOf:
                - {type: string}
                - <<: *closed
                  properties:
                    relative: {<<: *number, description: A share of the expected mean.}
                    absolute: {<<: *number, description: An amount in the metric's own unit.}
            min: {<<: *number, description: The lowest that the mean may be.}
            max: {<<: *number, description: The highest that the mean may be.}
            measured:
              description: Independent observations of the real system.
              anyOf:
                - {type: [array, string], items: *number}
                - <<: *closed
                  required: [file]
                  properties:
                    file: {type: string, description: A data file.}
                    sheet: {<<: *text, description: The sheet of a workbook.}
                    column: {<<: *text, description: "A name, or a number from 1."}
                    header: {<<: *text, description: "The line that names the columns, or none."}
                    separator: {type: string, description: What parts the cells.}
                    decimal: {enum: [".", ","], description: The decimal mark.}
                    encoding: {type: string, description: The code page of a file that is not Unicode.}
        - {type: array, items: {$ref: "#/properties/expect/additionalProperties/anyOf/1"}}
  check:
    <<: *closed
    description: What simrep check verifies beyond its own tests.
    properties:
      metrics: {<<: *texts, description: The metrics to watch. The default is those with targets.}
      replications: {<<: *number, description: The size of each sample. The default goes by the model's speed.}
      equivalent:
        type: array
        description: Groups of scenarios whose means must agree.
        items:
          anyOf:
            - *texts
            - <<: *closed
              required: [scenarios]
              properties:
                scenarios: {<<: *texts, description: Two or more scenarios.}
                metrics: {<<: *texts, description: The metrics on which they agree.}
      extremes: {type: [object, "null"], additionalProperties: {type: [array, number, string, boolean], items: *text}, description: "By param, the values at which the model must still run."}
      discrete: {<<: *texts, description: The params in which the model may jump.}
      skip: {<<: *texts, description: "Parts to leave out: load, determinism, seed, continuity, extremes, consistency, theory, expect."}
