# Copies a function with the variables that it uses, and no others.
#
# The run's folder is named by the hash of the copy. So the copy leaves out what differs between two sessions with
# the same function: references to source files, compiled code, and the rest of each environment.

new_copier <- function() {
  copier <- new.env()
  # Globals are gathered here, and the model's process puts them into its own global environment.
  copier$globals <- new.env(parent = emptyenv())
  copier$originals <- copier$copies <- copier$whole <- list()
  copier$packages <- copier$strings <- copier$classes <- character()
  copier
}

is_shared <- function(env) {
  identical(env, globalenv()) || identical(env, baseenv()) || identical(env, emptyenv()) || isNamespace(env) ||
    !is.null(package_of(env))
}

package_of <- function(env) {
  name <- attr(env, "name")
  if (is.character(name) && startsWith(name, "package:")) substring(name, nchar("package:") + 1)
}

position <- function(env, envs) Position(function(other) identical(other, env), envs)

# `name` says how the value is reached, for the message if it cannot be sent.
copy_value <- function(copier, value, name) {
  if (inherits(value, "connection") || typeof(value) %in% c("externalptr", "weakref")) {
    kind <- if (inherits(value, "connection")) "a connection" else "a pointer into this R process"
    fail("simrep_study_error", "the model uses `", name, "`, which is ", kind, " and cannot be sent. ",
         "The model runs in other processes, so make that object inside the function.")
  }
  if (is.object(value)) copier$classes <- union(copier$classes, class(value))
  switch(typeof(value),
    closure = copy_function(copier, value, name),
    environment = copy_whole(copier, value, name),
    list = copy_list(copier, value, name),
    language = copy_formula(copier, value),
    character = {
      if (length(value) <= most_strings) copier$strings <- union(copier$strings, as.vector(value))
      value
    },
    value
  )
}

# Longer vectors of text are data, and are not searched for the names of files.
most_strings <- 64

copy_list <- function(copier, value, name) {
  items <- value
  attributes(items) <- NULL
  keys <- attr(value, "names")
  for (i in which(!vapply(items, function(item) is.numeric(item) && !is.object(item), NA))) {
    step <- if (isTRUE(nzchar(keys[i]))) paste0("$", keys[[i]]) else paste0("[[", i, "]]")
    items[i] <- list(copy_value(copier, items[[i]], paste0(name, step)))
  }
  kept <- attributes(value)
  if (!is.null(kept$row.names)) kept$row.names <- .row_names_info(value, 0L)
  attributes(items) <- kept
  items
}

copy_formula <- function(copier, value) {
  env <- attr(value, ".Environment")
  if (is.environment(env)) {
    attr(value, ".Environment") <- copy_environment(copier, env)
    for (used in all.names(value, unique = TRUE)) copy_variable(copier, used, env)
  }
  value
}

copy_function <- function(copier, f, name) {
  env <- environment(f)
  if (isNamespace(env) || isS4(f)) return(f)
  bare <- as.function(c(lapply(formals(f), without_source), list(without_source(body(f)))), envir = baseenv())
  strings <- strings_in(list(formals(bare), body(bare)))
  copier$strings <- union(copier$strings, strings)
  used <- globals::findGlobals(bare, envir = env, method = "ordered", dotdotdot = "ignore", substitute = FALSE)
  environment(bare) <- copy_environment(copier, env)
  for (variable in union(used, named_in_calls(body(bare)))) copy_variable(copier, variable, env)
  # do.call("step", ...) and UseMethod reach functions that the code does not name.
  methods <- sort(Filter(function(x) any(startsWith(x, paste0(used, "."))), names(globalenv())), method = "radix")
  for (variable in c(strings, methods)) copy_variable(copier, variable, env, functions_only = TRUE)
  kept <- attributes(f)
  kept$srcref <- NULL
  attributes(bare) <- lapply(kept, function(value) copy_value(copier, value, name))
  bare
}

without_source <- function(code) {
  if (missing(code)) return(quote(expr = ))
  if (!is.call(code) && !(is.pairlist(code) && length(code) > 0)) return(code)
  parts <- lapply(as.list(code), without_source)
  if (is.pairlist(code)) return(as.pairlist(parts))
  if (identical(parts[[1]], as.name("function"))) parts[4] <- list(NULL)
  as.call(parts)
}

strings_in <- function(code) {
  if (missing(code)) return(character())
  if (is.character(code)) return(code[!is.na(code) & nzchar(code) & nchar(code, "bytes") < 260])
  if (is.call(code) || is.list(code)) unlist(lapply(as.list(code), strings_in), use.names = FALSE) else character()
}

# Finds the variables of get("x") and of x <<- value.
named_in_calls <- function(code) {
  if (missing(code) || !is.call(code)) return(character())
  inner <- unlist(lapply(as.list(code), named_in_calls), use.names = FALSE)
  verb <- if (is.name(code[[1]]) && length(code) > 1) as.character(code[[1]]) else ""
  if (verb == "<<-") return(c(all.vars(code[[2]]), inner))
  c(if (verb %in% c("get", "get0", "mget", "exists")) strings_in(code[[2]]), inner)
}

# Returns the copy of an environment, which starts without variables.
copy_environment <- function(copier, env) {
  if (is_shared(env)) return(env)
  known <- position(env, copier$originals)
  if (!is.na(known)) return(copier$copies[[known]])
  has_dots <- exists("...", env, inherits = FALSE)
  dots <- if (has_dots) tryCatch(eval(quote(list(...)), env), error = function(e) NULL)
  copy <- if (is.null(dots)) new.env() else frame_with(copy_list(copier, dots, "..."))
  copier$originals <- c(copier$originals, env)
  copier$copies <- c(copier$copies, copy)
  parent.env(copy) <- copy_environment(copier, parent.env(env))
  copy
}

frame_with <- function(dots) {
  frame <- do.call(function(...) environment(), dots, quote = TRUE, envir = baseenv())
  eval(quote(list(...)), frame)
  frame
}

copy_whole <- function(copier, env, name) {
  copy <- copy_environment(copier, env)
  if (is_shared(env) || !is.na(position(env, copier$whole))) return(copy)
  copier$whole <- c(copier$whole, env)
  attributes(copy) <- attributes(env)
  for (variable in sort(setdiff(names(env), "..."), method = "radix")) {
    copy_binding(copier, variable, env, copy, paste0(name, "$", variable))
  }
  copy
}

copy_binding <- function(copier, variable, env, copy, name) {
  if (exists(variable, copy, inherits = FALSE)) return()
  assign(variable, NULL, envir = copy) # its value may lead back to it
  if (bindingIsActive(variable, env)) {
    binding <- copy_value(copier, activeBindingFunction(variable, env), name)
    rm(list = variable, envir = copy)
    return(makeActiveBinding(variable, binding, copy))
  }
  # An argument that was not given has no value.
  value <- tryCatch(list(get(variable, env, inherits = FALSE)), error = function(e) NULL)
  if (is.null(value)) return(rm(list = variable, envir = copy))
  assign(variable, copy_value(copier, value[[1]], name), envir = copy)
}

# Copies what a name stands for in an environment. A call skips what is no function, so the search goes on past that.
copy_variable <- function(copier, variable, env, functions_only = FALSE) {
  attached <- FALSE
  while (!identical(env, emptyenv()) && !variable %in% c("...", ".Random.seed")) {
    attached <- attached || identical(env, globalenv())
    mode <- if (functions_only) "function" else "any"
    if (found_in(variable, env, mode)) {
      copier$packages <- union(copier$packages, package_of(env))
      if (is_shared(env) && !identical(env, globalenv())) return()
      copy_binding(copier, variable, env, if (attached) copier$globals else copy_environment(copier, env), variable)
      if (found_in(variable, env, "function")) return()
      functions_only <- TRUE
    }
    env <- parent.env(env)
  }
}

found_in <- function(variable, env, mode) {
  exists(variable, env, inherits = FALSE) &&
    (mode == "any" || isTRUE(tryCatch(exists(variable, env, mode = mode, inherits = FALSE), error = function(e) FALSE)))
}

# Lists, in the order in which to attach them, the packages whose functions or methods the copy needs.
packages_used <- function(copier) {
  attached <- setdiff(.packages(), c("base", "simrep"))
  has_methods <- vapply(attached, function(package) {
    isNamespaceLoaded(package) && any(unlist(getNamespaceInfo(package, "S3methods")[, 2]) %in%
                                        setdiff(copier$classes, c("data.frame", "factor", "formula", "function")))
  }, NA)
  rev(attached[attached %in% copier$packages | has_methods])
}
