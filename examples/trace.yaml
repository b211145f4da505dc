# A morning at a help desk. The arrivals are replayed as they were logged, and
# the lengths of the calls are drawn from those in the log.
#
#     simrep run examples/trace.yaml

params: {agents: 1}

model:
  queue:
    arrival:
      trace: trace.csv        # CSV, TSV, columns of blanks or .xlsx
      column: arrived         # a name, or a number from 1
      times: absolute         # the default is `gaps`
      origin: "09:00"         # when the clock starts; the default is the first row
      unit: minutes           # what the dates and times are turned into
    service:
      dist: empirical         # without this line the calls are replayed too, and the model runs once
      trace: trace.csv
      column: minutes
    servers: agents           # with no `jobs` or `until`, the run ends with the trace

scenarios: {agents: [1, 2]}

stop:
  targets:
    wait: {relative: 5%, absolute: 0.1}
