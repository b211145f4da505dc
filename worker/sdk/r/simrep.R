# Serves an R model to the simrep replication runner. It needs base R 3.6 or later.
#
#   source("simrep.R")
#   simrep_serve(function(rep) {
#     list(wait = mean(rexp(100, rep$params$rate)))
#   })
#
# Before each replication .Random.seed is set to its L'Ecuyer-CMRG substream of
# stream 0, so runif, rexp, sample and packages built on them need no change.
#
# The model returns a named list or vector of numbers; NA and NULL are missing
# values, and an inner list gives names with dots. What it prints becomes the
# replication's log. It is given:
#
#   rep$index, rep$scenario, rep$params
#   rep$warmup            how much to run before measuring, in the model's own unit
#   rep$length            how much to measure, or NULL if the study does not say
#   rep$stream(k)         makes later draws come from stream k, numbered from 0
#   rep$series(name, x)   gives a metric's measured observations, in order, for
#                         `warmup: auto` and the long-run methods

simrep_serve <- local({
  refuse <- function(...) {
    stop(structure(class = c("simrep_refusal", "error", "condition"), list(message = paste0(...))))
  }

  # Reads JSON by translating it, token by token, into a call of list().
  from_json <- function(line) {
    tokens <- regmatches(line, gregexpr('"(\\\\.|[^"\\\\])*"|[^][{},:[:space:]"]+|[][{},:]', line))[[1]]
    words <- c("{" = "list(", "[" = "list(", "}" = ")", "]" = ")", ":" = "=", "," = ",",
               "true" = "TRUE", "false" = "FALSE", "null" = "NULL")
    known <- tokens %in% names(words)
    if (!all(known | grepl('^"|^-?[0-9][0-9.eE+-]*$', tokens))) stop("the request is not JSON: ", line)
    tokens[known] <- words[tokens[known]]
    eval(parse(text = paste(tokens, collapse = " "), keep.source = FALSE, encoding = "UTF-8"), baseenv())
  }

  json_string <- function(x) {
    x <- gsub('(["\\\\])', "\\\\\\1", x, useBytes = TRUE)
    paste0('"', gsub("[\001-\037]", " ", x, useBytes = TRUE), '"')
  }

  json_numbers <- function(x) ifelse(is.finite(x), sprintf("%.17g", as.double(x)), "null")

  json_object <- function(x, encode) {
    members <- vapply(seq_along(x), function(i) {
      paste0(json_string(names(x)[i]), ":", encode(x[[i]], names(x)[i]))
    }, "")
    paste0("{", paste(members, collapse = ","), "}")
  }

  all_named <- function(x) !is.null(names(x)) && all(names(x) != "")

  json_metric <- function(x, name) {
    if (is.null(x)) return("null")
    if ((is.list(x) || length(x) > 1) && all_named(x)) return(json_object(as.list(x), json_metric))
    if (length(x) != 1 || !(is.numeric(x) || is.logical(x))) {
      refuse("metric ", name, " is a ", class(x)[1], " of length ", length(x), "; it must be one number")
    }
    json_numbers(x)
  }

  json_series <- function(x, name) paste0("[", paste(json_numbers(x), collapse = ","), "]")

  # R keeps the state's unsigned words in signed integers, where 2^31 has the bits of NA.
  as_seed <- function(words) {
    x <- as.numeric(unlist(words))
    x <- ifelse(x == 2^31, NA, ifelse(x > 2^31, x - 2^32, x))
    c(10407L, as.integer(x)) # L'Ecuyer-CMRG, with R's default ways to make normals and samples
  }

  stream_switch <- function(states) {
    seeds <- lapply(states, as_seed)
    current <- 1
    assign(".Random.seed", seeds[[1]], envir = globalenv())
    function(k) {
      if (!(k %in% (seq_along(seeds) - 1))) {
        refuse("the model asks for stream ", k, ", but the study has `streams: ", length(seeds),
               "` and they are numbered from 0")
      }
      seeds[[current]] <<- get(".Random.seed", envir = globalenv())
      current <<- k + 1
      assign(".Random.seed", seeds[[current]], envir = globalenv())
    }
  }

  # set.seed keeps the kind of generator, so only a stand-in for it can tell that a model left its substream.
  reseeded <- FALSE
  noting_set_seed <- function(...) {
    reseeded <<- TRUE
    base::set.seed(...)
  }
  reseeded_warning <- paste0(',"warnings":[{"code":"reseeded","message":"The model calls set.seed, which moves it off ',
                             'its substream: replications may overlap, and the seed of the study no longer decides ',
                             'those draws. Remove the call."}]')

  check <- function(request) {
    if (!identical(request[["protocol"]], 1)) {
      refuse("this SDK speaks protocol 1; use the simrep.R that comes with simrep")
    }
    if (request[["generator"]] != "mrg32k3a") {
      refuse("the R SDK has no generator ", request[["generator"]], "; use mrg32k3a")
    }
    if (isTRUE(request[["antithetic"]])) {
      refuse("the R SDK cannot give antithetic draws; turn antithetic off")
    }
  }

  # Returns the members of the answer that follow "replication".
  replicate_once <- function(model, request) {
    check(request)
    series <- list()
    # Made before the call: as a lazy argument it would set .Random.seed only once the model used it.
    rep <- list(
      index = request[["replication"]], scenario = request[["scenario"]], params = request[["params"]],
      warmup = request[["warmup"]], length = request[["length"]],
      stream = stream_switch(request[["streams"]]),
      series = function(name, x) if (isTRUE(request[["series"]])) series[[name]] <<- x
    )
    reseeded <<- FALSE
    metrics <- model(rep)
    if (RNGkind()[1] != "L'Ecuyer-CMRG") {
      refuse("the model switched to the generator ", RNGkind()[1], "; remove its call of RNGkind or set.seed")
    }
    if (length(metrics) > 0 && !all_named(metrics)) {
      refuse("the model must return named numbers, such as list(wait = 3.2)")
    }
    paste0('"metrics":', json_object(as.list(metrics), json_metric),
           if (length(series) > 0) paste0(',"series":', json_object(series, json_series)),
           if (reseeded) reseeded_warning)
  }

  failure <- function(e) {
    if (!is.null(conditionCall(e))) message("Error in ", deparse(conditionCall(e))[1])
    paste0('"error":', json_string(conditionMessage(e)), if (inherits(e, "simrep_refusal")) ',"retry":false')
  }

  function(model) {
    if (interactive() || isatty(stdin())) stop("simrep starts this model itself: use `simrep run STUDY`", call. = FALSE)
    if (getOption("warn") == 0) options(warn = 1) # otherwise warnings wait for the process to end
    attach(list(set.seed = noting_set_seed), name = "simrep", warn.conflicts = FALSE)
    requests <- file("stdin", "r")
    on.exit(close(requests))
    while (length(line <- readLines(requests, n = 1, encoding = "UTF-8")) == 1) {
      request <- from_json(line)
      sink(stderr())
      members <- tryCatch(replicate_once(model, request), error = failure)
      while (sink.number() > 0) sink()
      writeLines(paste0('{"replication":', sprintf("%.0f", request[["replication"]]), ",", members, "}"), useBytes = TRUE)
      flush(stdout())
    }
    invisible()
  }
})
