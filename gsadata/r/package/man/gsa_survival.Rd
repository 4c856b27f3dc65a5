\name{gsa_survival}
\alias{gsa_survival}
\title{The Chance of Lasting}
\description{
For a study of lifetimes, the chance that each row lasts past each time.
}
\usage{
gsa_survival(study, newdata, times)
}
\arguments{
\item{study}{A result of \code{\link{gsa_analyze}}, with \code{Surv} as its output or with \code{observed}.}
\item{newdata}{A data frame, as for \code{\link[=predict.gsa_study]{predict}}.}
\item{times}{From 0 to \code{study$horizon}, in the units of the output.}
}
\details{
The shares, effects and predictions of such a study are those of the life or the horizon, whichever is less. Being cut
short may depend on the inputs, and hazards need not be proportional. Only right-censored times are taken.
}
\value{
A matrix with a row for each row of \code{newdata}, and a column for each time.
}
\examples{
set.seed(1)
runs <- data.frame(heat = runif(200), batch = runif(200))
life <- rweibull(200, 3, exp(-runs$heat))
runs$hours <- pmin(life, 0.7)
runs$failed <- life < 0.7
study <- gsa_analyze(hours ~ ., runs, observed = "failed", model = "linear")
round(gsa_survival(study, runs[1:3, ], c(0.3, 0.6)), 2)
}
