# Ways in which models use their random numbers, sound and not.
source("simrep.R")

draw <- function(i) runif(1)
fitted <- lm(y ~ x, data.frame(x = 1:4, y = c(1, 3, 2, 5)))

simrep_serve(function(rep) {
  list(x = mean(unlist(switch(rep$params$act,
    stream = runif(1),
    seed = { set.seed(rep$seed); runif(1) },
    index = { set.seed(rep$index); runif(1) },
    package = simulate(fitted, seed = 3),
    late = runif(1) + { base::set.seed(7); runif(1) },
    kind = { old <- RNGkind("Mersenne-Twister"); RNGkind(old[1]); runif(1) },
    normal = { RNGkind(normal.kind = "Box-Muller"); rnorm(2) },
    substream = parallel::nextRNGSubStream(.Random.seed) + runif(1),
    future = future.apply::future_lapply(1:2, draw, future.seed = TRUE),
    "future-seeded" = future.apply::future_lapply(1:2, draw, future.seed = rep$seed),
    fork = parallel::mclapply(1:2, draw, mc.cores = 2),
    "fork-seeded" = { set.seed(rep$seed); parallel::mclapply(1:2, draw, mc.cores = 2) },
    "fork-idle" = c(runif(1), parallel::mclapply(1:2, sqrt, mc.cores = 2))
  ))))
})
