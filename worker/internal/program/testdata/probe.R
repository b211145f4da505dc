source("simrep.R")

simrep_serve(function(rep) {
  if (rep$params$act == "throws") stop("division by zero")
  if (rep$params$act == "stream") rep$stream(2)
  if (rep$params$act == "bare") return(3.2)
  cat('{"replication":', rep$index, ',"metrics":{"decoy":1}}\n')
  rep$series("first", 1:4)
  rep$stream(1)
  runif(rep$params$draws - 1)
  rep$stream(0)
  first <- runif(1)
  rep$stream(1)
  metrics <- list(none = NA, load = rep$params$load, text = rep$params$text == 'a, "b" \\ \u00e9}',
                  span = rep$warmup + rep$length, first = first, last = runif(1))
  metrics[['\u00e9 "q"']] <- TRUE
  metrics
})
