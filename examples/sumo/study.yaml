# A crossing with traffic lights in SUMO, replicated until the mean time lost is known to 2%.
#
#   simrep run study.yaml

name: crossing
params: {demand: 0.15}    # cars a second on the main road

model:
  command:
    build: [netconvert, -n, crossing.nod.xml, -e, crossing.edg.xml, -o, crossing.net.xml, --xml-validation, never]
    run: [sumo, -c, crossing.sumocfg]
    templates: [crossing.sumocfg, demand.rou.xml]
    output: stats.xml
    metrics:
      time_loss: vehicleTripStatistics.timeLoss
      waiting: vehicleTripStatistics.waitingTime

stop:
  targets: {time_loss: 2%}
