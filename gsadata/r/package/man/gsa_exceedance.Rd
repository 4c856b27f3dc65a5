\name{gsa_exceedance}
\alias{gsa_exceedance}
\title{The Probability of an Event}
\description{
Counts the runs in an event, with an interval that holds even if none is in it.
}
\usage{
gsa_exceedance(y, event, sample_weight = NULL, likelihood_ratio = NULL, ...,
               observed = NULL)
}
\arguments{
\item{y}{The output of each run; or a matrix or data frame with a column for each output; or a right-censored
  \code{Surv}, for which the estimate is Kaplan and Meier's.}
\item{event}{Such as \code{"> 1.05"}.}
\item{sample_weight}{The weights of the rows. They are divided by their sum.}
\item{likelihood_ratio}{For each row, the density of the true law over that of the law that it was drawn from, as
  \code{\link{gsa_importance}} gives it.}
\item{\dots}{\code{confidence}, 0.95 by default; and \code{nan_policy}: \code{"omit"} leaves out a missing output with
  a warning, and \code{"raise"} refuses it.}
\item{observed}{In place of \code{Surv}: \code{TRUE} where a lifetime was seen to end, and \code{FALSE} where it was
  cut short.}
}
\value{
A data frame with a \code{plot} method, and the columns \code{output}, \code{probability}, \code{probability_low} and
\code{probability_high}.
}
\examples{
gsa_exceedance(faithful$waiting, "> 90")
}
