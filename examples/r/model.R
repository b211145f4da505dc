# An M/M/1 queue. simrep supplies simrep.R when it starts this.
source("simrep.R")

simrep_serve(function(rep) {
  n <- rep$warmup + rep$length

  # rexp works too. Inversion takes one uniform a draw, which keeps scenarios in step.
  rep$stream(0)
  gaps <- qexp(runif(n), rep$params$arrival_rate)
  rep$stream(1)
  services <- qexp(runif(n), rep$params$service_rate)

  waits <- numeric(n)
  clock <- free <- 0
  for (job in seq_len(n)) {
    clock <- clock + gaps[job]
    start <- max(clock, free)
    free <- start + services[job]
    waits[job] <- start - clock
  }

  responses <- tail(waits + services, rep$length)
  rep$series("response", responses) # only `warmup: auto` needs this
  list(wait = mean(tail(waits, rep$length)), response = mean(responses))
})
