\name{gsa_what_if}
\alias{gsa_what_if}
\alias{gsa_levers}
\alias{gsa_freeze}
\alias{gsa_within}
\alias{gsa_explain}
\title{Ask a Study's Model}
\description{
These move some inputs and ask the model that \code{\link{gsa_analyze}} validated. They describe that model, and prove
no cause. Inputs have the names of the formula's terms, so a shift of \code{log(b)} is one of the logarithm.
}
\usage{
gsa_what_if(study, shift = NULL, scale = NULL, fix = NULL)
gsa_levers(study, target = 0.5)
gsa_freeze(study)
gsa_within(study, condition)
gsa_explain(study, newdata)
}
\arguments{
\item{study}{A result of \code{\link{gsa_analyze}}.}
\item{shift, scale, fix}{Named vectors or lists: an amount to add to an input, a factor on its distance from its mean,
  or its value in every row.}
\item{target}{The wanted probability, or else variance, as a multiple of today's.}
\item{condition}{Text such as \code{"a > 0.5 and kind == 'p'"}, in the syntax of the command's \code{--where}.}
\item{newdata}{The rows to explain, as for \code{\link{predict.gsa_study}}.}
}
\value{
A data frame, whose attribute \code{notes} holds what to know about it.
\item{gsa_what_if}{The mean and the standard deviation, or the probability, before and after the change.}
\item{gsa_levers}{The smallest shift or scale of each input that reaches the target; \code{NA} where none does.}
\item{gsa_freeze}{One row, with the value at which to hold each dropped input. It can be given as \code{fix}.}
\item{gsa_within}{The shares of the variance among the rows where the condition holds.}
\item{gsa_explain}{Shapley values: each row sums to its prediction less the table's mean prediction.}
}
\examples{
set.seed(1)
runs <- data.frame(a = rnorm(200), b = rnorm(200), c = rnorm(200))
runs$y <- 2 * runs$a + runs$b
study <- gsa_analyze(y ~ ., runs, model = "linear")
gsa_what_if(study, scale = c(a = 0.5), fix = gsa_freeze(study))
gsa_levers(study)
gsa_explain(study, runs[1:2, ])
}
