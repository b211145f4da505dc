\name{simrep_run}
\alias{simrep_run}
\title{Run a Study Until Its Targets Are Met}
\description{
  Replicates a model in parallel until its confidence intervals are as narrow
  as asked, and writes a run folder that \command{simrep reproduce} can check.
  The same call reuses the stored values, and resumes after an interrupt.
}
\usage{
simrep_run(model = NULL, ..., session = NULL, progress = TRUE)
}
\arguments{
  \item{model}{A function, the path of a study file, or a named list of a study's keys.}
  \item{...}{Named arguments of four kinds.
    \itemize{
      \item The study's keys, such as \code{params}, \code{scenarios}, \code{seed}, \code{estimates} and
        \code{select}. \code{scenarios} may be a data frame.
      \item Those of \code{stop}, such as \code{targets}, \code{replications}, \code{confidence} and \code{max}.
      \item Those of \code{program}, such as \code{files}, \code{streams} and \code{timeout}.
      \item The flags of \command{simrep run}, such as \code{workers}, \code{out}, \code{ssh} and \code{cluster}.
    }
    For a function, \code{globals} and \code{packages} name what it uses in a way that its code does not show,
    and \code{rscript} names another \command{Rscript} than this one.
  }
  \item{session}{A \code{\link{simrep_session}}, whose processes run the study.}
  \item{progress}{Whether to show progress.}
}
\details{
  The function's arguments are filled by name from the params. An argument
  \code{seed} gets a whole number of the replication's own, and \code{rep} gets
  the replication, with its \code{index} and further streams.

  R's generator is set to the replication's substream, so \code{runif} and the
  like need no change. The function returns a named list of numbers, or one
  number, which is the metric \code{value}.

  It runs in other R processes, with a copy of the variables and files that its
  code names. Every replication starts from those same variables.

  A wrong study raises a \code{simrep_study_error}, and a model that fails a
  \code{simrep_model_error} with its traceback. Each of simrep's warnings is a
  \code{simrep_warning}, and has a \code{code}.
}
\value{A \code{\link{simrep_result}}.}
\examples{
if (nzchar(Sys.which("simrep"))) {
  result <- simrep_run(function(rate) list(wait = rexp(1, rate)), params = list(rate = 2),
                       targets = list(wait = "10\%"), workers = 1, out = tempfile())
  result$summary
}
}
