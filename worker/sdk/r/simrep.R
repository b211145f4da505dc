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
# values, and an inner list gives names with dots. A longer vector without names
# is a curve: name.0, name.1 and so on. What the model prints becomes the
# replication's log. It is given:
#
#   rep$index, rep$scenario, rep$params
#   rep$seed              a number that no other replication has, for set.seed and future.seed
#   rep$warmup            how much to run before measuring, in the model's own unit
#   rep$length            how much to measure, or NULL if the study does not say
#   rep$stream(k)         makes later draws come from stream k, numbered from 0
#   rep$series(name, x)   gives a metric's measured observations, in order, for
#                         `warmup: auto` and the long-run methods

simrep_serve <- local({
  refuse <- function(...) {
    stop(structure(class = c("simrep_refusal", "error", "condition"), list(message = paste0(...))))
  }

  # A JSON list of numbers, of texts or of true and false is a vector, in which null is NA.
  json_list <- function(...) {
    items <- list(...)
    null <- vapply(items, is.null, NA)
    types <- unique(vapply(items[!null], typeof, ""))
    nested <- any(vapply(as.list(sys.call())[-1], function(x) is.call(x) && x[[1]] != "-", NA))
    if (length(types) != 1 || nested) return(items)
    items[null] <- NA
    unlist(items)
  }

  # Reads JSON by translating it, token by token, into a call of list().
  from_json <- function(line) {
    tokens <- regmatches(line, gregexpr('"(\\\\.|[^"\\\\])*"|[^][{},:[:space:]"]+|[][{},:]', line))[[1]]
    words <- c("{" = "list(", "[" = "json_list(", "}" = ")", "]" = ")", ":" = "=", "," = ",",
               "true" = "TRUE", "false" = "FALSE", "null" = "NULL")
    known <- tokens %in% names(words)
    if (!all(known | grepl('^"|^-?[0-9][0-9.eE+-]*$', tokens))) stop("the request is not JSON: ", line)
    tokens[known] <- words[tokens[known]]
    # R has no number for a whole one beyond 2^53, so that stays exact as text.
    for (i in which(nchar(tokens, "bytes") > 15)) {
      if (grepl("^-?[0-9]+$", tokens[i]) && sprintf("%.0f", as.numeric(tokens[i])) != tokens[i]) {
        tokens[i] <- paste0('"', tokens[i], '"')
      }
    }
    eval(parse(text = paste(tokens, collapse = " "), keep.source = FALSE, encoding = "UTF-8"))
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
    if (is.list(x) && is.null(names(x))) return(json_points(x, name))
    if (!(is.numeric(x) || is.logical(x))) {
      refuse("metric ", name, " is a ", class(x)[1], " of length ", length(x),
             "; it must be a number, or a vector of them")
    }
    if (length(x) == 1) return(json_numbers(x))
    if (is.matrix(x) && min(dim(x)) > 1) return(json_points(lapply(seq_len(nrow(x)), function(i) x[i, ]), name))
    json_series(x)
  }

  json_points <- function(x, name) {
    json_object(structure(x, names = seq_along(x) - 1), function(point, place) json_metric(point, name))
  }

  json_series <- function(x, name) paste0("[", paste(json_numbers(x), collapse = ","), "]")

  # Writes a list of records, each a named vector of texts, as a member of an answer.
  json_records <- function(name, records) {
    if (length(records) == 0) return(NULL)
    objects <- vapply(records, function(r) json_object(as.list(r), function(text, key) json_string(text)), "")
    paste0(',"', name, '":[', paste(objects, collapse = ","), "]")
  }

  # R keeps the state's unsigned words in signed integers, where 2^31 has the bits of NA.
  as_seed <- function(words) {
    x <- as.numeric(unlist(words))
    x <- ifelse(x == 2^31, NA, ifelse(x > 2^31, x - 2^32, x))
    c(10407L, as.integer(x)) # L'Ecuyer-CMRG, with R's default ways to make normals and samples
  }

  random_seed <- function() get0(".Random.seed", envir = globalenv(), inherits = FALSE)

  # What the running replication has done with its random numbers. It is NULL between replications.
  # Its left_at is the state in which the model left its substream, if it has.
  now <- NULL

  begin <- function(states, own_seed) {
    seeds <- lapply(states, as_seed)
    now <<- list2env(list(seeds = seeds, numbers = seq_along(seeds) - 1, stream = 1, drew = FALSE,
                          read_seed = FALSE, left_at = NULL, own_seed = own_seed,
                          seeded = list(), warnings = list(), depth = sys.nframe()))
    assign(".Random.seed", seeds[[1]], envir = globalenv())
  }

  note_draws <- function() {
    if (!now$drew && is.null(now$left_at)) now$drew <- !identical(random_seed()[-1], now$seeds[[now$stream]][-1])
  }

  switch_stream <- function(k) {
    if (!(k %in% now$numbers)) {
      refuse("the model asks for stream ", k, ", but the study has `streams: ", length(now$seeds),
             "` and they are numbered from 0")
    }
    if (now$stream == k + 1) return(invisible())
    if (!now$drew) note_draws()
    global <- globalenv()
    now$seeds[[now$stream]] <- global$.Random.seed
    now$left_at <- NULL
    now$stream <- k + 1
    global$.Random.seed <- now$seeds[[k + 1]]
  }

  # Places in the source. Rscript keeps no line numbers, so a call is looked up in the model's files.

  calls_in_files <- NULL

  index_calls <- function() {
    files <- setdiff(list.files(pattern = "[.][Rr]$", recursive = TRUE), "simrep.R")
    kept <- options(keep.parse.data = TRUE)
    on.exit(options(kept))
    lapply(structure(files, names = files), function(file) {
      tryCatch(utils::getParseData(parse(file, keep.source = TRUE)), error = function(e) NULL)
    })
  }

  function_name <- function(call) {
    f <- call[[1]]
    if (is.call(f) && is.name(f[[1]]) && as.character(f[[1]]) %in% c("::", ":::")) f <- f[[3]]
    if (is.name(f)) as.character(f) else ""
  }

  find_call <- function(call) {
    if (is.null(calls_in_files)) calls_in_files <<- index_calls()
    for (file in names(calls_in_files)) {
      data <- calls_in_files[[file]]
      for (row in which(data$token == "SYMBOL_FUNCTION_CALL" & data$text == function_name(call))) {
        text <- utils::getParseText(data, data$parent[data$id == data$parent[row]])
        written <- tryCatch(parse(text = text, keep.source = FALSE)[[1]], error = function(e) NULL)
        if (identical(deparse(written), deparse(call))) return(paste0(file, ":", data$line1[row]))
      }
    }
    NULL
  }

  package_of <- function(frame) {
    home <- environment(sys.function(frame))
    if (is.null(home) || !isNamespace(topenv(home))) "" else setdiff(c(getNamespaceName(topenv(home)), ""), "base")[1]
  }

  places <- new.env()

  # Names the call in a frame: by the package that makes it, if one does, and by the model's line that led there.
  place <- function(frame) {
    frames <- rev(seq_len(frame)[-seq_len(now$depth)])
    calls <- sys.calls()
    key <- substr(paste(lapply(calls[frames], deparse, nlines = 1), collapse = " "), 1, 2000)
    if (is.null(places[[key]])) {
      inside <- line <- NULL
      for (i in frames) {
        if (i < frame && package_of(i) != "") inside <- paste0("in ", package_of(i), "::", function_name(calls[[i]]))
        line <- if (package_of(max(sys.parents()[i], 1)) == "") find_call(calls[[i]])
        if (!is.null(line)) break
      }
      at <- if (!is.null(line)) paste(if (is.null(inside)) "at" else "called from", line)
      places[[key]] <- paste(c(inside, at, if (is.null(c(inside, at))) "in the model"), collapse = ", ")
    }
    places[[key]]
  }

  # The checks. A forked child leaves what it finds in a file, for the serving process.

  server <- Sys.getpid()
  from_children <- file.path(tempdir(), "simrep-children")

  note <- function(kind, key, record) {
    if (Sys.getpid() != server) {
      dir.create(from_children, showWarnings = FALSE)
      saveRDS(list(kind, key, record), tempfile(paste0(Sys.getpid(), "-"), from_children))
    } else if (is.null(now[[kind]][[key]])) {
      now[[kind]][[key]] <- record
    }
  }

  warn <- function(code, ...) note("warnings", code, c(code = code, message = paste0(...)))

  collect_children <- function() {
    for (file in list.files(from_children, full.names = TRUE)) {
      tryCatch(do.call(note, readRDS(file)), error = function(e) NULL) # a child may still be writing
    }
    unlink(from_children, recursive = TRUE)
    now$drew <- TRUE # a child may have
  }

  # A package that saves .Random.seed before it moves the generator is taken to put it back.
  is_put_back <- function(frame) {
    any(vapply(seq_len(frame - 1)[-seq_len(now$depth)], function(i) {
      package_of(i) != "" && any(grepl("random.seed|_seed$", all.names(body(sys.function(i))), ignore.case = TRUE),
                                 grepl(".Random.seed", deparse(body(sys.function(i))), fixed = TRUE))
    }, NA))
  }

  leave_substream <- function() {
    note_draws()
    if (is.null(now$left_at)) now$left_at <- random_seed()
  }

  on_substream <- function(seed) is.null(now$left_at) || identical(seed, now$left_at)

  seeding <- function(seed, frame) {
    if (is.null(seed) && is_put_back(frame)) return()
    leave_substream()
    if (now$read_seed && identical(seed, now$own_seed)) return()
    where <- paste("set.seed", place(frame))
    value <- if (is.numeric(seed)) sprintf("%.0f", as.double(seed[1])) else ""
    note("seeded", where, c(where = where, value = value))
  }

  changing_kind <- function(frame) {
    if (is_put_back(frame)) return()
    leave_substream()
    warn("reseeded", "The model calls RNGkind ", place(frame), ". That seeds the generator anew, even if the kind ",
         "is put back, so the draws that follow are not from the replication's substream. Remove the call.")
  }

  warn_of_sharing <- function(what, where, sharer) {
    warn("shared-stream", "The model ", what, " ", where, ", and so draws the same numbers as ", sharer,
         ". To run things in parallel within a replication, give future_lapply future.seed = rep$seed, ",
         "or call set.seed(rep$seed) before mclapply.")
  }

  # Puts a function in the place of a package's own, for all who have imported it too.
  replace_function <- function(package, name, wrap) {
    original <- get0(name, asNamespace(package), inherits = FALSE)
    if (is.null(original)) return()
    wrapped <- wrap(original)
    imports <- lapply(setdiff(loadedNamespaces(), "base"), function(p) parent.env(asNamespace(p)))
    attached <- lapply(intersect(paste0("package:", package), search()), as.environment)
    for (env in c(asNamespace(package), imports, attached)) {
      if (identical(get0(name, env, inherits = FALSE), original)) {
        locked <- bindingIsLocked(name, env)
        unlockBinding(name, env)
        assign(name, wrapped, envir = env)
        if (locked) lockBinding(name, env)
      }
    }
  }

  watch_base <- function() {
    replace_function("base", "set.seed", function(original) function(seed, ...) {
      force(seed)
      if (!is.null(now)) seeding(seed, sys.nframe())
      original(seed, ...)
    })
    replace_function("base", "RNGkind", function(original) function(kind = NULL, ...) {
      if (!is.null(now) && !is.null(kind)) changing_kind(sys.nframe())
      original(kind, ...)
    })
  }

  watch_parallel <- function(...) {
    replace_function("parallel", "nextRNGSubStream", function(original) function(seed) {
      frame <- sys.nframe()
      if (!is.null(now) && on_substream(seed)) {
        warn_of_sharing("calls nextRNGSubStream", place(frame), "the next replication")
      }
      original(seed)
    })
    replace_function("parallel", "nextRNGStream", function(original) function(seed) {
      frame <- sys.nframe()
      # mclapply steps on whether or not its children draw.
      if (!is.null(now) && on_substream(seed) && function_name(sys.call(max(sys.parent(), 1))) != "mc.advance.stream") {
        warn_of_sharing("calls nextRNGStream", place(frame), "rep$stream(1)")
      }
      original(seed)
    })
    replace_function("parallel", "mcfork", function(original) function(...) {
      if (!is.null(now)) {
        now$forked_on_substream <- on_substream(random_seed())
        now$fork_place <- place(sys.nframe())
      }
      original(...)
    })
    # A child does its work while this function's argument is evaluated.
    replace_function("parallel", "sendMaster", function(original) function(what, ...) {
      if (!is.null(now) && isTRUE(now$forked_on_substream)) {
        before <- random_seed()
        now$left_at <- NULL
        force(what)
        if (is.null(now$left_at) && !identical(before, random_seed())) {
          warn_of_sharing("draws in processes that are forked", now$fork_place,
                          "another stream of the study, such as rep$stream(1)")
        }
      }
      original(what, ...)
    })
  }

  # simrep sets these two for each replication.
  overridden_kinds <- NULL

  watch <- function() {
    kinds <- RNGkind()[2:3]
    settings <- paste0(c("normal.kind", "sample.kind"), ' = "', kinds, '"')
    overridden_kinds <<- settings[kinds != c("Inversion", "Rejection")]
    watch_base()
    if (isNamespaceLoaded("parallel")) watch_parallel() else setHook(packageEvent("parallel", "onLoad"), watch_parallel)
  }

  # Returns the members of an answer that say how the model used its random numbers.
  findings <- function() {
    note_draws()
    if (!is.null(now$fork_place)) collect_children()
    for (kind in overridden_kinds) {
      warn("rng-kind", "The script sets ", kind, " before simrep_serve, which has no effect, since each replication ",
           "starts with R's defaults. Call RNGkind(", kind, ") within the model's function.")
    }
    source <- if (now$read_seed) ',"source":"seed"' else if (!now$drew) ',"source":"none"'
    paste0(source, json_records("seeded", now$seeded), json_records("warnings", now$warnings), "")
  }

  # Reading rep$seed is noted, so that a model which takes its numbers from there is known to be sound.
  member <- function(exact) function(x, name, ...) {
    if (name[1L] == "seed" && !is.null(now)) now$read_seed <- TRUE
    .subset2(x, name, exact = exact)
  }

  reported <- character()

  # Lists the packages that have been loaded since the last call. One from a repository is known by its
  # version, since each machine compiles it to other bytes.
  newly_loaded <- function() {
    names <- setdiff(c("R", loadedNamespaces()), c(reported, "base", "simrep"))
    reported <<- c(reported, names)
    records <- lapply(names, function(name) {
      if (name == "R") return(c(name = "R", version = as.character(getRversion())))
      path <- getNamespaceInfo(name, "path")
      about <- tryCatch(read.dcf(file.path(path, "DESCRIPTION"), c("Priority", "Repository")),
                        condition = function(e) NA)
      if (about[1] %in% "base") return(NULL)
      c(name = name, version = unname(getNamespaceVersion(name)), path = if (is.na(about[2])) path)
    })
    json_records("loaded", Filter(Negate(is.null), records))
  }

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
    rep <- list(
      index = request[["replication"]], scenario = request[["scenario"]], params = request[["params"]],
      warmup = request[["warmup"]], length = request[["length"]], stream = switch_stream,
      series = function(name, x) if (isTRUE(request[["series"]])) series[[name]] <<- x,
      seed = as.integer(request[["seed"]])
    )
    class(rep) <- c("simrep_replication", "list")
    begin(request[["streams"]], as.integer(request[["seed"]]))
    on.exit(now <<- NULL)
    metrics <- model(rep)
    if (RNGkind()[1] != "L'Ecuyer-CMRG") {
      refuse("the model switched to the generator ", RNGkind()[1], "; remove its call of RNGkind or set.seed")
    }
    if (length(metrics) > 0 && !all_named(metrics)) {
      refuse("the model must return named numbers, such as list(wait = 3.2)")
    }
    paste0('"metrics":', json_object(as.list(metrics), json_metric),
           if (length(series) > 0) paste0(',"series":', json_object(series, json_series)),
           findings())
  }

  failure <- function(e) {
    if (!is.null(conditionCall(e))) message("Error in ", deparse(conditionCall(e))[1])
    paste0('"error":', json_string(conditionMessage(e)), if (inherits(e, "simrep_refusal")) ',"retry":false',
           ',"serving":true')
  }

  function(model) {
    if (interactive() || isatty(stdin())) stop("simrep starts this model itself: use `simrep run STUDY`", call. = FALSE)
    if (getOption("warn") == 0) options(warn = 1) # otherwise warnings wait for the process to end
    registerS3method("$", "simrep_replication", member(exact = FALSE), envir = baseenv())
    registerS3method("[[", "simrep_replication", member(exact = TRUE), envir = baseenv())
    watch()
    if (nzchar(Sys.getenv("SIMREP_DESCRIBE"))) writeLines(paste0('{"protocol":1', newly_loaded(), "}"), useBytes = TRUE)
    namespaces <- 0
    requests <- file("stdin", "r")
    on.exit(close(requests))
    while (length(line <- readLines(requests, n = 1, encoding = "UTF-8")) == 1) {
      request <- from_json(line)
      sink(stderr())
      members <- tryCatch(replicate_once(model, request), error = failure)
      while (sink.number() > 0) sink()
      if (length(loadedNamespaces()) != namespaces) {
        members <- paste0(members, newly_loaded())
        namespaces <- length(loadedNamespaces())
      }
      index <- sprintf("%.0f", request[["replication"]])
      writeLines(paste0('{"replication":', index, ",", members, "}"), useBytes = TRUE)
      flush(stdout())
    }
    invisible()
  }
})
