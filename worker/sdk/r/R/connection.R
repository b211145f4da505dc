# A running `simrep session`, and the exchange with it.

protocol <- 1

# How long the binary has to end its processes and clean up.
close_milliseconds <- 30000

fail <- function(class, ..., fields = list()) {
  stop(structure(c(list(message = paste0(...), call = NULL), fields),
                 class = c(class, "simrep_error", "error", "condition")))
}

simrep_binary <- function() {
  name <- if (.Platform$OS.type == "windows") "simrep.exe" else "simrep"
  places <- c(getOption("simrep.binary"), system.file("bin", name, package = "simrep"), Sys.which("simrep"))
  found <- places[nzchar(places)]
  if (length(found) == 0 || !file.exists(found[[1]])) {
    fail("simrep_no_binary", "cannot find the simrep binary", if (length(found) > 0) paste(" at", found[[1]]), ". ",
         "Unpack a release's archive, and put its `simrep` on PATH or name it with options(simrep.binary = PATH). ",
         "Or, with Go installed, run `R CMD INSTALL worker/sdk/r` in a checkout, which builds it.")
  }
  unname(found[[1]])
}

connect <- function() {
  link <- new.env()
  link$path <- simrep_binary()
  link$log <- tempfile()
  link$lines <- character()
  # processx draws random numbers, which must not come from the caller's sequence.
  seed <- get0(".Random.seed", globalenv(), inherits = FALSE)
  # Without `cleanup` it is never killed: it ends by itself, and in good order, when its input does.
  # R CMD check sets R_TESTS to a file that the model's R would look for in vain.
  link$process <- processx::process$new(link$path, "session", stdin = "|", stdout = "|", stderr = link$log,
                                        cleanup = FALSE, encoding = "UTF-8", env = c("current", R_TESTS = ""))
  if (!is.null(seed)) assign(".Random.seed", seed, envir = globalenv())
  reg.finalizer(link, disconnect, onexit = TRUE)
  hello <- tryCatch(receive(link)$hello, error = function(e) NULL)
  if (!isTRUE(hello$protocol == protocol)) {
    disconnect(link)
    fail(NULL, link$path, " cannot serve this package. Install the binary and the package in the same version.")
  }
  link$scratch <- hello$scratch
  link$variables <- Sys.getenv()
  link
}

connected <- function(link) !is.null(link$process) && link$process$is_alive()

disconnect <- function(link) {
  if (connected(link)) {
    send(link, '{"close": true}')
    # The binary must not be left waiting to write.
    close(link$process$get_output_connection())
    link$process$wait(close_milliseconds)
    link$process$kill()
  }
  link$process <- NULL
  unlink(link$log)
}

send <- function(link, line) {
  left <- charToRaw(paste0(enc2utf8(line), "\n"))
  # If the binary has ended, reading says why.
  while (length(left <- tryCatch(link$process$write_input(left), error = function(e) raw())) > 0) Sys.sleep(0.001)
}

receive <- function(link) {
  while (length(link$lines) == 0) {
    if (!link$process$is_incomplete_output()) {
      link$process$wait(close_milliseconds)
      fail(NULL, "simrep ended with the exit code ", link$process$get_exit_status(), ". ",
           paste(utils::head(readLines(link$log, warn = FALSE), 20), collapse = "\n"))
    }
    processx::poll(list(link$process$get_output_connection()), 200)
    link$lines <- link$process$read_output_lines()
  }
  line <- link$lines[[1]]
  link$lines <- link$lines[-1]
  jsonlite::parse_json(line)
}

# Returns the answer to a request, with the warnings that came before it.
ask <- function(link, request, display) {
  line <- to_json(request, "the call")
  ended <- FALSE
  on.exit({
    if (!ended) cancel(link, display)
    display$draw(list())
  })
  send(link, line)
  event <- await_end(link, display)
  ended <- TRUE
  if (!is.null(event$error)) fail(if (event$error$bad_input) "simrep_study_error", event$error$message)
  c(event$answer, list(warnings = event$warnings))
}

await_end <- function(link, display) {
  warnings <- list()
  repeat {
    event <- receive(link)
    switch(names(event),
      text = display$say(event$text),
      draw = display$draw(event$draw),
      warning = warnings <- c(warnings, list(event$warning)),
      answer = ,
      error = return(c(event, list(warnings = warnings)))
    )
  }
}

# Stops the run after an interrupt, and waits until what was finished is stored.
cancel <- function(link, display) {
  give_up <- function(condition) disconnect(link)
  tryCatch({
    send(link, '{"cancel": true}')
    await_end(link, display)
  }, error = give_up, interrupt = give_up)
}

# Shows progress as one line, since not every console can move its cursor up. A width of 0 asks for a log's lines.
new_display <- function(shown) {
  live <- interactive() || isatty(stderr())
  drawn <- 0
  list(
    width = if (live || !shown) getOption("width") else 0,
    say = function(text) if (shown || startsWith(text, "warning")) message(text, appendLF = FALSE),
    draw = function(lines) {
      line <- if (shown && length(lines) > 0) lines[[1]] else ""
      if (drawn > 0 || nzchar(line)) cat("\r", strrep(" ", drawn), "\r", line, sep = "", file = stderr())
      drawn <<- nchar(line, "width")
    }
  )
}
