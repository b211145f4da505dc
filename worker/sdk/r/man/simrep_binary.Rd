\name{simrep_binary}
\alias{simrep_binary}
\title{Find the simrep Program}
\description{
  The package runs the first of \code{getOption("simrep.binary")}, its own
  binary, and \command{simrep} on \env{PATH}. It has a binary of its own if it
  was installed from a checkout on a machine with Go.
}
\usage{
simrep_binary()
}
\value{The program's path. If there is none, an error says how to get it.}
\examples{
try(simrep_binary())
}
