\name{simrep_session}
\alias{simrep_session}
\alias{simrep_close}
\alias{print.simrep_session}
\title{Keep the Model's Processes Between Calls}
\description{
  A session spares a search or a calibration the start of new processes at each
  call. Calls with the same seed get the same random numbers. A call writes a
  run folder only if it has \code{out}.
}
\usage{
simrep_session(...)
simrep_close(session)
}
\arguments{
  \item{...}{Named arguments of \code{\link{simrep_run}} that hold for every call.}
  \item{session}{The session whose processes are to end.}
}
\value{\code{simrep_session} returns what \code{simrep_run} takes as \code{session}.}
\examples{
if (nzchar(Sys.which("simrep"))) {
  session <- simrep_session(workers = 1, replications = 50)
  cost <- function(stock) abs(rpois(1, 20) - stock)
  best <- optimize(function(x) simrep_run(cost, params = list(stock = x), session = session)$summary$mean,
                   c(0, 40), tol = 1)
  simrep_close(session)
  best$minimum
}
}
