params: {scale: 1}
model:
  command:
    run: [sh, sim.sh]
    templates: [settings]
    output: stats.xml
    seed_max: 32767
    on_failure: skip
scenarios: designs.csv
stop: {replications: 12}
