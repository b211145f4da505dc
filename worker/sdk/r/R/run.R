simrep_run <- function(model = NULL, ..., session = NULL, progress = TRUE) {
  name <- if (is.name(substitute(model))) as.character(substitute(model)) else "model"
  options <- list(...)
  if (length(options) > 0 && (is.null(names(options)) || !all(nzchar(names(options))))) {
    fail("simrep_study_error", "every argument after the model needs its name, as in params = list(rate = 2).")
  }
  if (is.null(session)) {
    link <- connect()
    on.exit(disconnect(link))
  } else {
    link <- session_link(session)
    options <- with_defaults(options, session$options)
  }
  display <- new_display(progress)
  request <- list(dir = getwd(), warm = !is.null(session), width = display$width, height = 24)
  objects <- list()
  if (is.function(model)) {
    packed <- pack_function(model, name, options, link$scratch)
    request[c("study", "function")] <- packed[c("study", "description")]
    options <- packed$options
    objects <- packed$objects
  } else if (is.character(model) && length(model) == 1) {
    request$path <- path.expand(model)
  } else if (is.null(model) || is.list(model) && !is.null(names(model))) {
    request$study <- c(empty_object(), model)
  } else {
    fail("simrep_study_error", "give a function, the path of a study file or a named list, not a ", class(model)[[1]],
         ". If that is what the model returned, pass the function without calling it.")
  }
  if (is.character(options[["out"]])) options[["out"]] <- path.expand(options[["out"]])
  if (length(options) > 0) request$options <- options
  conclude(ask(link, list(run = request), display), objects)
}

# Raises the run's warnings and its failure, or returns its result.
conclude <- function(reply, objects) {
  record <- reply$result
  if (record$status == "limit") {
    unmet <- list(code = "limit", message = paste("The run stopped before it was done.", record$reason))
    reply$warnings <- c(reply$warnings, list(unmet))
  }
  result <- new_result(reply, objects)
  for (w in reply$warnings) {
    warning(structure(list(message = paste0(w$message, " [", w$code, "]"), call = NULL, code = w$code),
                      class = c("simrep_warning", "warning", "condition")))
  }
  if (!is.null(record$failure)) {
    fail("simrep_model_error", record$reason, "\n", record$failure$message,
         fields = c(record$failure[c("scenario", "replication")], list(folder = reply[["folder"]])))
  }
  if (record$status %in% c("failed", "interrupted")) fail(NULL, record$reason)
  result
}

simrep_session <- function(...) {
  session <- new.env()
  session$options <- list(...)
  session$link <- connect()
  structure(session, class = "simrep_session")
}

simrep_close <- function(session) {
  if (!is.null(session$link)) disconnect(session$link)
  session$link <- NULL
  invisible()
}

print.simrep_session <- function(x, ...) {
  cat(if (is.null(x$link)) "A closed" else "An open", "simrep session\n")
  invisible(x)
}

session_link <- function(session) {
  if (!inherits(session, "simrep_session") || is.null(session$link)) {
    fail(NULL, "`session` is no open session. Make one with simrep_session().")
  }
  # The model's processes have the environment variables with which the binary was started.
  if (!connected(session$link) || !identical(session$link$variables, Sys.getenv())) {
    disconnect(session$link)
    session$link <- connect()
  }
  session$link
}

# A call adds to the session's params, and replaces its stop rule.
with_defaults <- function(options, defaults) {
  targets <- c("targets", "differences", "select")
  if ("replications" %in% names(options)) defaults[targets] <- NULL
  if (any(targets %in% names(options))) defaults[["replications"]] <- NULL
  fill <- function(own, common) c(as.list(own), as.list(common)[setdiff(names(common), names(own))])
  if (!is.null(options[["params"]])) options[["params"]] <- fill(options[["params"]], defaults[["params"]])
  fill(options, defaults)
}
