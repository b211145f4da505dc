# Writes the arguments of a call as JSON. jsonlite would round numbers to 15 digits, or pad them to 17.
#
# What has names is an object, and a vector of length one is a scalar. A data frame is a list of its rows.
to_json <- function(x, name) {
  if (is.null(x)) return("null")
  if (is.data.frame(x)) x <- rows_of(x)
  if (is.factor(x)) x <- as.character(x)
  if (inherits(x, "difftime")) x <- paste0(as.numeric(x, units = "secs"), "s")
  if (!is.list(x) && !is.numeric(x) && !is.character(x) && !is.logical(x)) {
    fail("simrep_study_error", name, " is a ", class(x)[[1]], ", which a study cannot hold. ",
         "Give numbers, texts and lists.")
  }
  if (!is.null(names(x))) {
    if (!all(nzchar(names(x)))) fail("simrep_study_error", "some items of ", name, " have no name. Name each of them.")
    members <- vapply(seq_along(x), function(i) to_json(x[[i]], names(x)[[i]]), "")
    return(paste0("{", paste0(json_texts(names(x)), ":", members, collapse = ",", recycle0 = TRUE), "}"))
  }
  items <- if (is.list(x)) vapply(x, to_json, "", name) else json_scalars(x, name)
  if (!is.list(x) && length(x) == 1) items else paste0("[", paste(items, collapse = ","), "]")
}

json_scalars <- function(x, name) {
  if (anyNA(x) || is.numeric(x) && !all(is.finite(x))) {
    fail("simrep_study_error", name, " holds NA or an infinity, which a study cannot. Give a finite value.")
  }
  if (is.character(x)) return(json_texts(x))
  if (is.logical(x)) return(ifelse(x, "true", "false"))
  short <- sprintf("%.15g", as.double(x))
  # R's own reading of decimals can be a bit off.
  exact <- unlist(jsonlite::parse_json(paste0("[", paste(short, collapse = ","), "]"))) == x
  ifelse(exact, short, sprintf("%.17g", as.double(x)))
}

json_texts <- function(x) {
  x <- gsub('(["\\\\])', "\\\\\\1", enc2utf8(x))
  if (any(grepl("[\001-\037]", x))) {
    for (code in 1:31) x <- gsub(intToUtf8(code), sprintf("\\u%04x", code), x, fixed = TRUE)
  }
  paste0('"', x, '"', recycle0 = TRUE)
}

rows_of <- function(frame) {
  lapply(seq_len(nrow(frame)), function(i) {
    lapply(frame, function(column) if (is.factor(column)) as.character(column[[i]]) else column[[i]])
  })
}

empty_object <- function() structure(list(), names = character())
