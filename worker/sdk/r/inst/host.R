# Serves a function that simrep_run has saved: Rscript simrep-host FILE SDK
#
# All of this stays out of the global environment, which is the function's own.

local({
  # A failure's message quotes the last twenty lines.
  most_calls <- 16

  paths <- commandArgs(trailingOnly = TRUE)
  sdk <- new.env(parent = parent.env(globalenv()))
  sys.source(paths[[2]], sdk)

  # Reading the function loads the namespaces that it refers to, so the libraries come first.
  input <- file(paths[[1]], "rb")
  settings <- unserialize(input)
  .libPaths(c(settings$libraries, .libPaths()))
  for (package in settings$packages) suppressPackageStartupMessages(library(package, character.only = TRUE))
  packed <- unserialize(input)
  close(input)
  dir.create(settings$start, showWarnings = FALSE, recursive = TRUE)
  setwd(settings$start)
  list2env(as.list(packed$globals, all.names = TRUE), globalenv())

  # What one replication assigns with <<- must not reach the next, so each starts from the saved variables.
  environments <- c(globalenv(), packed$environments)
  variables <- lapply(environments, function(env) {
    mget(Filter(function(name) name != "..." && !bindingIsActive(name, env), names(env)), env)
  })
  known <- lapply(environments, function(env) c(names(env), ".Random.seed"))
  restore <- function() {
    for (i in seq_along(environments)) {
      env <- environments[[i]]
      added <- names(env)[!names(env) %in% known[[i]]]
      if (length(added) > 0) rm(list = added, envir = env)
      list2env(variables[[i]], env)
    }
  }

  wanted <- names(formals(packed$model))
  arguments_for <- function(rep) {
    params <- as.list(rep$params)
    for (name in intersect(names(packed$objects), names(params))) {
      label <- params[[name]]
      if (is.character(label) && length(label) == 1 && label %in% names(packed$objects[[name]])) {
        params[[name]] <- packed$objects[[name]][[label]]
      }
    }
    if (!"..." %in% wanted) params <- params[names(params) %in% wanted]
    if ("seed" %in% wanted && !"seed" %in% names(params)) params$seed <- rep$seed
    if ("rep" %in% wanted && !"rep" %in% names(params)) params$rep <- rep
    params
  }

  show_calls <- function(first) {
    calls <- utils::head(sys.calls()[-seq_len(first)], -2)
    texts <- vapply(calls, function(call) strtrim(deparse(call, nlines = 1), 100), "")
    lines <- paste0(seq_along(texts), ": ", texts)[!startsWith(texts, ".handleSimpleError(")]
    if (length(lines) > most_calls) {
      lines <- c(utils::head(lines, most_calls / 2), "...", utils::tail(lines, most_calls / 2))
    }
    message(paste(c("Traceback (most recent call last):", lines), collapse = "\n"))
  }

  # The call names its arguments, so that a traceback does not spell out their values.
  call_model <- function(arguments) {
    call <- as.call(c(as.name(".model"), sapply(names(arguments), as.name, simplify = FALSE)))
    frame <- list2env(c(arguments, list(.model = packed$model)), parent = globalenv())
    depth <- sys.nframe() + 3
    withCallingHandlers(eval(call, frame), error = function(e) show_calls(depth))
  }

  sdk$simrep_serve(function(rep) {
    restore()
    metrics <- call_model(arguments_for(rep))
    if (is.atomic(metrics) && length(metrics) > 0 && is.null(names(metrics))) list(value = metrics) else metrics
  })
}, envir = new.env(parent = baseenv()))
