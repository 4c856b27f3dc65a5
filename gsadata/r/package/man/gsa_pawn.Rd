\name{gsa_pawn}
\alias{gsa_pawn}
\alias{gsa_optimal_transport}
\alias{gsa_quantile}
\alias{gsa_robustness}
\title{Indices of the Output's Law, Quantiles and Probabilities}
\description{
Each function fits one estimator of the Python package. None needs a model or a special design.
\tabular{lll}{
\bold{Function} \tab \bold{Python class} \tab \bold{Gives} \cr
\code{gsa_pawn} \tab \code{PAWN} \tab Kolmogorov-Smirnov distances over slices of each input, and a test \cr
\code{gsa_optimal_transport} \tab \code{OptimalTransport} \tab The Wasserstein index: location, spread and shape \cr
\code{gsa_quantile} \tab \code{QuantileIndices} \tab The share of the pinball loss that each input saves \cr
\code{gsa_robustness} \tab \code{Robustness} \tab The relative change when an input's mean shifts
}
}
\usage{
gsa_pawn(formula, data, ..., subset = NULL, sample_weight = NULL,
         clusters = "auto", time = NULL, random_state = NULL)
gsa_optimal_transport(formula, data, ..., subset = NULL, sample_weight = NULL,
                      clusters = "auto", time = NULL, random_state = NULL)
gsa_quantile(formula, data, ..., subset = NULL, sample_weight = NULL,
             clusters = "auto", time = NULL, random_state = NULL)
gsa_robustness(formula, data, ..., subset = NULL, sample_weight = NULL,
               clusters = "auto", time = NULL, random_state = NULL)
}
\arguments{
\item{formula, data, subset, sample_weight, clusters, time, random_state}{As in \code{\link{gsa_analyze}}.}
\item{\dots}{Arguments of the Python class, by name; any other is refused. Besides \code{confidence}, \code{keep} and
  \code{rank_by}, which are as in \code{\link{gsa_shapley}}:
  \describe{
  \item{\code{slices}}{The number of slices of each input: 10 for \code{gsa_pawn}, and \code{"auto"} for
    \code{gsa_optimal_transport}.}
  \item{\code{curve}}{For \code{gsa_optimal_transport}: \code{TRUE} takes the outputs in \code{cbind()} as the points
    of one curve.}
  \item{\code{quantile}}{The level: 0.95 for \code{gsa_quantile}. \code{gsa_robustness} follows it in place of an
    event.}
  \item{\code{event}}{Such as \code{"> 1.05"}. For \code{gsa_robustness} the default is the top tenth of the output.}
  \item{\code{shifts}}{For \code{gsa_robustness}: the shifts down and up, in standard deviations;
    \code{c(-0.5, 0.5)} by default.}
  \item{\code{over_shifts}}{For \code{gsa_robustness}: more shifts, or \code{TRUE} for 11 between those two.}
  \item{\code{alpha}}{The level of the test by which \code{keep = "auto"} selects.}
  }}
}
\value{
A list of class \code{gsa_indices}, as from \code{\link{gsa_shapley}}. That of \code{gsa_robustness} also holds
\code{baseline}, the probability or quantile before any shift, and if it was asked for \code{over_shifts}, a data frame
with a row for each shift and a column for each input.
}
\examples{
set.seed(1)
runs <- data.frame(a = rnorm(2000), b = rnorm(2000), c = rnorm(2000))
runs$y <- runs$a + 2 * runs$b
runs$later <- 2 * runs$a + runs$b

gsa_pawn(y ~ a + b + c, runs)
gsa_optimal_transport(cbind(y, later) ~ ., runs, curve = TRUE)
gsa_quantile(y ~ a + b + c, runs, quantile = 0.9, confidence = 0.95)
gsa_robustness(y ~ a + b + c, runs, event = "> 2", over_shifts = c(-1, 1))$over_shifts
}
