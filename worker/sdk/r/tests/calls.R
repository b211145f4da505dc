library(simrep)

error_of <- function(code) tryCatch({ code; NULL }, error = identity)
says <- function(e, text) grepl(text, conditionMessage(e), fixed = TRUE)

old <- options(simrep.binary = tempfile())
stopifnot(says(error_of(simrep_run(function() 1)), "release's archive"))
options(old)

if (is.null(error_of(simrep_binary()))) {
  dir.create(folder <- tempfile())
  setwd(folder)
  options(warn = 2)

  # Globals, closures, methods, a package's function and a file travel, and no state leaks.
  library(tools)
  writeLines("7", "offset.txt")
  scale <- 2
  calls <- 0
  area <- function(shape) UseMethod("area")
  area.square <- function(shape) shape$side^2
  counter <- (function() { count <- 0; function() count <<- count + 1 })()
  model <- function(rate, mean) {
    calls <<- calls + 1
    result <- rexp(1, rate) * scale
    list(wait = result, fixed = calls + counter() + area(structure(list(side = 3), class = "square")) +
           nchar(file_ext("a.csv")) + scan("offset.txt", quiet = TRUE) + mean)
  }
  run <- function(...) {
    simrep_run(model, params = list(mean = 0.1 + 0.2), scenarios = list(rate = c(1, 2)), replications = 40, ...)
  }
  set.seed(1)
  seed <- .Random.seed
  result <- run(workers = 2)
  waits <- split(result$replications$wait, result$replications$rate)
  stopifnot(
    identical(seed, .Random.seed), result$status == "completed",
    identical(names(result$summary),
              c("scenario", "param.mean", "rate", "metric", "mean", "half_width", "low", "high", "n")),
    result$summary$param.mean == 0.1 + 0.2, result$replications$fixed == 21 + (0.1 + 0.2),
    all.equal(waits[["1"]], 2 * waits[["2"]]),
    all.equal(unlist(subset(result$summary, metric == "wait" & rate == 1, c(low, high)), use.names = FALSE),
              as.vector(t.test(waits[["1"]])$conf.int)),
    identical(result$replications$wait, jsonlite::fromJSON(sprintf("[%s]", toString(
      read.csv(file.path(result$folder, "replications.csv"), colClasses = "character")$wait))))
  )

  # Compiling the function changes nothing, and changing a global does.
  model <- compiler::cmpfun(model)
  stopifnot(suppressMessages(run(workers = 1))$folder == result$folder)
  session <- simrep_session(workers = 1)
  stopifnot(run(session = session)$digest == result$digest)
  scale <- 4
  stopifnot(identical(run(session = session)$replications$wait, 2 * result$replications$wait))

  picked <- simrep_run(function(f, limit) min(f(c(1, 2)), limit) * runif(1, 1, 1.1), params = list(limit = Inf),
                       scenarios = list(f = list(least = min, most = max)), session = session,
                       select = list(metric = "value", goal = "max", indifference = 0.5))
  stopifnot(picked$best == "f=most", picked$summary$limit == Inf)

  inner <- function(x) stop("no room for ", x)
  e <- error_of(simrep_run(function() inner(3), replications = 2, session = session))
  stopifnot(inherits(e, "simrep_model_error"), says(e, "no room for 3"), says(e, "2: inner(3)"))
  simrep_close(session)

  log <- file(tempfile(), "w")
  stopifnot(says(error_of(simrep_run(function() writeLines("a", log), replications = 2)), "`log`"))
  close(log)
  stopifnot(says(error_of(simrep_run(function(rate) 1, replications = 2)), "\"rate\""))
}
