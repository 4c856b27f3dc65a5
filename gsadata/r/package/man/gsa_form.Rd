\name{gsa_form}
\alias{gsa_form}
\alias{gsa_taylor}
\title{Importance Factors of a Smooth Model}
\description{
\code{gsa_form} finds the likeliest point at which a model reaches a threshold, and approximates the event's probability
from there (FORM and SORM). It assumes one region of failure, and has no error bound. \code{gsa_taylor} shares out the
variance of the model's tangent at the mean of the inputs, and warns if the model is far from linear.
}
\usage{
gsa_form(model, law, event, ...)
gsa_taylor(model, law, ...)
}
\arguments{
\item{model}{A function from a data frame to one number per row, or a fitted model with a \code{predict} method.}
\item{law}{The law of the inputs, from \code{\link{gsa_law}}.}
\item{event}{A threshold, such as \code{"> 0.066"}.}
\item{\dots}{\code{step}, that of the finite differences in standard deviations; raise it for a noisy model. For
  \code{gsa_form} also \code{n_starts}, the number of searches, and \code{max_iter}.}
}
\value{
Both have a \code{plot} method. \code{gsa_taylor} gives a data frame of \code{input}, \code{importance} and
\code{gradient}, with the attributes \code{mean} and \code{variance}. \code{gsa_form} gives a list:
\item{beta, probability}{The reliability index, and the first-order probability.}
\item{design_point, standard_point}{The likeliest point, in the inputs' units and in the standard space.}
\item{importance}{By input, the factors \code{classical} and \code{elliptical}. For dependent inputs, only the second
  does not depend on their order.}
\item{sorm, curvatures}{Three second-order probabilities, and the curvatures behind them.}
\item{sensitivities}{The derivatives of \code{beta} and \code{probability} by input and parameter. The parameters are
  SciPy's, not R's: a normal law has \code{loc} and \code{scale}.}
\item{n_runs}{The number of rows on which the model was run.}
}
\examples{
law <- gsa_law(load = gsa_marginal("norm", 5, 3), strength = gsa_marginal("norm", 20, 4))
excess <- function(X) X$load - X$strength
gsa_form(excess, law, "> 0")
gsa_taylor(excess, law)
}
