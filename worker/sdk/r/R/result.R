# The answer of a run. Every figure in it comes from the binary.

interval_columns <- c("mean", "half_width", "low", "high", "n")

# The most scenarios that a plot shows.
most_plotted <- 60

new_result <- function(reply, objects) {
  record <- reply$result
  names <- texts(record$scenarios, "name")
  scenarios <- c(list(scenario = names), param_columns(record$scenarios, objects))
  own_codes <- texts(record$warnings, "code")
  warnings <- c(record$warnings, Filter(function(w) !w$code %in% own_codes, reply$warnings))
  comparisons <- record$comparisons
  best <- record$selection$best
  structure(list(
    summary = summary_frame(record, scenarios),
    replications = replications_frame(reply, scenarios),
    comparisons = with_scenarios(scenarios, match(texts(comparisons, "scenario"), names), c(
      columns(comparisons, c("baseline", "metric"), texts), columns(comparisons, interval_columns, numbers),
      columns(comparisons, "verdict", texts)
    )),
    warnings = list2DF(columns(warnings, c("code", "message", "scenario"), texts)),
    status = record$status, reason = record$reason, digest = record$digest, folder = reply[["folder"]],
    best = if (isTRUE(nzchar(best))) best, data = record
  ), text = reply$text, class = "simrep_result")
}

field <- function(rows, name, absent) {
  vapply(rows, function(row) if (is.null(row[[name]])) absent else row[[name]], absent, USE.NAMES = FALSE)
}
texts <- function(rows, name) field(rows, name, NA_character_)
numbers <- function(rows, name) field(rows, name, NA_real_)
columns <- function(rows, names, read) sapply(names, function(name) read(rows, name), simplify = FALSE)

# A label stands for any object but a single number, such as Inf.
param_columns <- function(scenarios, objects) {
  sapply(names(scenarios[[1]]$params), function(name) {
    values <- lapply(scenarios, function(scenario) {
      value <- scenario$params[[name]]
      object <- if (is.character(value)) objects[[name]][[value]]
      if (is.numeric(object) && length(object) == 1) value <- unname(object)
      if (is.null(value)) NA else if (is.integer(value)) as.double(value) else value
    })
    if (any(vapply(values, is.list, NA))) lapply(values, unlist) else unlist(values)
  }, simplify = FALSE)
}

# Puts each row's scenario and params before the columns.
with_scenarios <- function(scenarios, rows, columns) {
  taken <- duplicated(names(scenarios)) | names(scenarios) %in% names(columns)
  names(scenarios)[taken] <- paste0("param.", names(scenarios)[taken])
  list2DF(c(lapply(scenarios, function(column) column[rows]), columns))
}

summary_frame <- function(record, scenarios) {
  metrics <- lapply(record$scenarios, function(scenario) {
    scenario$metrics[order(match(names(scenario$metrics), unlist(record$metrics)))]
  })
  rows <- do.call(c, metrics)
  own <- c(list(metric = as.character(names(rows))), columns(rows, interval_columns, numbers))
  totals <- lapply(rows, function(row) row[["total"]])
  if (any(lengths(totals) > 0)) {
    own[paste0("total_", interval_columns[2:4])] <- columns(totals, interval_columns[2:4], numbers)
  }
  with_scenarios(scenarios, rep(seq_along(metrics), lengths(metrics)), own)
}

replications_frame <- function(reply, scenarios) {
  counts <- unlist(reply$rows)
  names <- as.character(unlist(reply$columns))
  values <- readBin(reply$values, "double", sum(counts) * length(names), endian = "little")
  values[is.nan(values)] <- NA
  values <- matrix(values, nrow = length(names))
  metrics <- structure(lapply(seq_along(names), function(i) values[i, ]), names = names)
  with_scenarios(scenarios, rep(seq_along(counts), counts), c(list(replication = sequence(counts) - 1L), metrics))
}

print.simrep_result <- function(x, ...) {
  cat(attr(x, "text"))
  invisible(x)
}

summary.simrep_result <- function(object, ...) object$summary

as.data.frame.simrep_result <- function(x, ...) x$summary

plot.simrep_result <- function(x, metric = x$summary$metric[[1]], ...) {
  rows <- utils::head(x$summary[x$summary$metric == metric, ], most_plotted)
  if (nrow(rows) == 0) fail(NULL, "there is no metric \"", metric, "\"; the run has ", toString(x$data$metrics), ".")
  values <- x$replications[[metric]]
  if (nrow(rows) == 1 && !is.null(values)) {
    graphics::hist(values, xlab = metric, main = NULL, ...)
    graphics::abline(v = c(rows$low, rows$mean, rows$high), lty = c(2, 1, 2))
  } else {
    rows <- rows[rev(seq_len(nrow(rows))), ]
    graphics::dotchart(rows$mean, rows$scenario, xlim = range(rows[c("low", "mean", "high")], finite = TRUE),
                       xlab = sprintf("%s, with %g%% intervals", metric, 100 * x$data$confidence), pch = 19, ...)
    graphics::segments(rows$low, seq_len(nrow(rows)), rows$high)
  }
  invisible(x)
}
