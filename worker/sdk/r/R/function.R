# Makes a function of the caller's into a study's program.

function_file <- "simrep-function.bin"
# With the ending .R, the SDK would search it for the place of a warning.
host_file <- "simrep-host"

# A longer vector travels with the function, and the study holds its label.
longest_param <- 1000

# Returns the study, what the binary must know of the function, and the options that are left for the binary.
pack_function <- function(model, name, options, scratch) {
  if (is.primitive(model)) fail("simrep_study_error", "the model is a primitive. Wrap it in a function.")
  labels <- new.env()
  labels$objects <- list()
  if (!is.null(options[["params"]])) options[["params"]] <- write_params(labels, options[["params"]])
  if (!is.null(options[["scenarios"]])) options[["scenarios"]] <- write_scenarios(labels, options[["scenarios"]])

  copier <- new_copier()
  copy <- copy_value(copier, model, name)
  objects <- copy_value(copier, labels$objects, "params")
  for (variable in options[["globals"]]) {
    if (!exists(variable, environment(model))) fail("simrep_study_error", "globals: there is no `", variable, "`.")
    copy_variable(copier, variable, environment(model))
  }
  folder <- model_folder(c(copier$strings, strings_in(options[c("params", "scenarios")])), options[["files"]])
  settings <- list(
    packages = union(packages_used(copier), options[["packages"]]), libraries = .libPaths(), start = folder$start
  )
  packed <- list(model = copy, objects = objects, globals = copier$globals, environments = copier$copies)
  path <- file.path(scratch, function_file)
  # Version 2 writes a vector's values, where 3 would also tell how R happens to hold them.
  writeBin(c(serialize(settings, NULL, version = 2), serialize(packed, NULL, version = 2)), path)
  folder$files[[function_file]] <- path
  folder$files[[host_file]] <- system.file("host.R", package = "simrep", mustWork = TRUE)

  rscript <- if (is.null(options[["rscript"]])) file.path(R.home("bin"), "Rscript") else options[["rscript"]]
  if (!is.null(options[["keep"]])) options[["keep"]] <- as.list(file.path(folder$start, options[["keep"]]))
  options[c("globals", "packages", "files", "rscript")] <- NULL
  run <- list(rscript, "--vanilla", host_file, function_file, "simrep.R") # the worker supplies the last
  list(
    study = list(name = name, model = list(program = list(run = run))),
    description = c(list(files = folder$files), describe_arguments(model)), options = options, objects = labels$objects
  )
}

describe_arguments <- function(model) {
  arguments <- formals(model)
  names <- setdiff(names(arguments), "...")
  required <- Filter(function(name) identical(arguments[[name]], quote(expr = )), names)
  # An R function may leave an argument out and ask missing() about it.
  optional <- if ("missing" %in% all.names(body(model))) required
  list(
    arguments = as.list(names), required = as.list(setdiff(required, c("seed", "rep", optional))),
    open = any(c("...", "rep") %in% names(arguments))
  )
}

write_params <- function(labels, params) {
  if (length(params) == 0) return(empty_object())
  if (is.null(names(params))) fail("simrep_study_error", "params has no names. Give a list such as list(rate = 2).")
  Map(function(name, value) write_param(labels, name, value), names(params), as.list(params))
}

# A value that JSON would change, such as a function, a matrix or Inf, is written as a label.
write_param <- function(labels, name, value, label = NULL) {
  simple <- (is.numeric(value) && all(is.finite(value)) || is.character(value) || is.logical(value)) &&
    is.null(attributes(value)) && !anyNA(value) && length(value) %in% seq_len(longest_param)
  if (is.null(value) || simple && is.null(label)) return(value)
  known <- as.list(labels$objects[[name]])
  if (is.null(label)) {
    same <- Position(function(other) identical(other, value), known)
    if (!is.na(same)) return(names(known)[[same]])
    label <- if (is.atomic(value) && length(value) == 1) format(unname(value)) else class(value)[[1]]
  }
  label <- utils::tail(make.unique(c(names(known), label), sep = "-"), 1)
  known[[label]] <- value
  labels$objects[[name]] <- known
  label
}

write_scenarios <- function(labels, scenarios) {
  if (is.character(scenarios) && is.null(names(scenarios))) return(scenarios)
  if (is.data.frame(scenarios)) scenarios <- rows_of(scenarios)
  if (!is.null(names(scenarios))) {
    return(Map(function(name, values) write_axis(labels, name, values), names(scenarios), scenarios))
  }
  lapply(scenarios, function(row) {
    if (!is.list(row) || is.null(row[["params"]])) return(write_params(labels, row))
    row[["params"]] <- write_params(labels, row[["params"]])
    row
  })
}

# The names of a list, as in list(fast = f, slow = g), label its values.
write_axis <- function(labels, name, values) {
  if (is.list(values) && length(values) > 0 && all(c("from", "to") %in% names(values))) return(values)
  if (is.factor(values)) values <- as.character(values)
  if (is.function(values) || is.data.frame(values)) values <- list(values)
  lapply(seq_along(values), function(i) {
    label <- if (is.list(values) && isTRUE(nzchar(names(values)[i]))) names(values)[[i]]
    write_param(labels, name, values[[i]], label)
  })
}

# Gathers the files that the strings name, and those that the call lists. The model's working folder, `start`, lies
# deep enough for the paths that begin with "..".
model_folder <- function(strings, listed) {
  absolute <- function(paths) grepl("^([/\\\\~]|[A-Za-z]:)", paths)
  strings <- as.character(strings)
  strings <- unique(strings[!is.na(strings) & validUTF8(strings) & nchar(strings, "bytes") < 260])
  strings <- strings[!absolute(strings) & grepl("[^./]", strings)]
  joined <- outer(strings[dir.exists(strings)], strings, file.path) # as in file.path("data", "a.csv")
  paths <- Filter(function(path) utils::file_test("-f", path), c(strings[grepl("[./]", strings)], joined))
  for (entry in listed) {
    matches <- if (file.exists(entry)) entry else Sys.glob(entry)
    if (length(matches) == 0) fail("simrep_study_error", "files: there is no \"", entry, "\" in ", getwd(), ".")
    paths <- c(paths, matches)
  }
  steps <- strsplit(as.character(ifelse(absolute(paths), basename(paths), paths)), "[/\\\\]+")
  depth <- max(0, vapply(steps, function(parts) sum(parts == ".."), 0))
  start <- rep("simrep-work", depth)
  names <- vapply(steps, function(parts) paste(Reduce(descend, parts, start), collapse = "/"), "")
  files <- structure(as.list(normalizePath(as.character(paths))), names = names)
  list(start = paste(c(".", start), collapse = "/"), files = files[!duplicated(names)])
}

descend <- function(path, step) switch(step, "." = path, ".." = utils::head(path, -1), c(path, step))
