\name{simrep_result}
\alias{simrep_result}
\alias{print.simrep_result}
\alias{summary.simrep_result}
\alias{as.data.frame.simrep_result}
\alias{plot.simrep_result}
\title{The Result of a Run}
\description{
  \code{\link{simrep_run}} returns a list with these members.
  \describe{
    \item{\code{summary}}{A data frame with the scenario, each param, the metric, and its \code{mean},
      \code{half_width}, \code{low}, \code{high} and \code{n}.}
    \item{\code{replications}}{A data frame with the scenario, each param, the replication and each metric.}
    \item{\code{comparisons}}{A data frame of each scenario's paired difference from the first.}
    \item{\code{warnings}}{A data frame of what could make the answer misleading.}
    \item{\code{status}, \code{reason}}{How the run ended, and why.}
    \item{\code{digest}}{The hash of all replications' values.}
    \item{\code{folder}}{The run folder, or \code{NULL} for a session's call without \code{out}.}
    \item{\code{best}}{The scenario that \code{select} chose, or \code{NULL}.}
    \item{\code{data}}{All of \file{result.json}.}
  }
  A param with the name of another column gets \code{param.} in front.
}
\usage{
\method{print}{simrep_result}(x, ...)
\method{summary}{simrep_result}(object, ...)
\method{as.data.frame}{simrep_result}(x, ...)
\method{plot}{simrep_result}(x, metric = x$summary$metric[[1]], ...)
}
\arguments{
  \item{x, object}{A result.}
  \item{metric}{The metric to plot: its interval in each of the first 60 scenarios, or a lone scenario's histogram.}
  \item{...}{Graphical parameters for \code{plot}. The other methods ignore them.}
}
\value{\code{summary} and \code{as.data.frame} return the member \code{summary}.}
