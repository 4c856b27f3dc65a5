\name{gsa_pick_freeze}
\alias{gsa_pick_freeze}
\alias{gsa_fast}
\alias{gsa_replicated_lhs}
\alias{gsa_importance}
\alias{gsa_condense}
\title{Designs: the Rows to Run}
\description{
Draw the rows, run your simulator on them, and analyse the table like any other. For p inputs:
\tabular{lll}{
\bold{Function} \tab \bold{Rows} \tab \bold{Then} \cr
\code{gsa_pick_freeze} \tab n (p + 2) \tab \code{\link{gsa_sobol}} with \code{method = "martinez"}, \code{"jansen"} or \code{"saltelli"} \cr
\code{gsa_fast} \tab n p, to keep in order \tab \code{gsa_sobol} with \code{method = "fast"} \cr
\code{gsa_replicated_lhs} \tab n times \code{replicates} \tab \code{gsa_sobol} with \code{method = "mckay"} \cr
\code{gsa_importance} \tab n, many in a rare event \tab \code{\link{gsa_exceedance}}, or an estimator with \code{sampling_law}
}
\code{gsa_condense} stands in for a quantity that is derived from several inputs by at most n weighted values.
}
\usage{
gsa_pick_freeze(law, n, ..., random_state = NULL)
gsa_fast(law, n, ..., random_state = NULL)
gsa_replicated_lhs(law, n, ..., random_state = NULL)
gsa_importance(model, law, event, n, ..., random_state = NULL)
gsa_condense(model, law, n, ..., random_state = NULL)
}
\arguments{
\item{law}{The law of the inputs, from \code{\link{gsa_law}}.}
\item{n}{The size of the design.}
\item{model}{A function from a data frame to one number per row, or a fitted model with a \code{predict} method.}
\item{event}{Such as \code{"> 1.05"}, or a quantile under the law, \code{"> 99.99\%"}.}
\item{\dots}{Arguments of the same function in Python's \code{gsadata.designs}, by name:
  \describe{
  \item{\code{sampling}, \code{second_order}}{For \code{gsa_pick_freeze}: \code{"random"}, \code{"lhs"} or
    \code{"sobol"} points; and whether to add the rows that the interactions of pairs need.}
  \item{\code{groups}}{For it and \code{gsa_replicated_lhs}: a named list of inputs that move together. Dependent inputs
    must share a group. Give \code{gsa_sobol} the same.}
  \item{\code{harmonics}}{For \code{gsa_fast}. A rough response needs more.}
  \item{\code{replicates}}{For \code{gsa_replicated_lhs}: how often each value is run, 10 by default.}
  \item{\code{n_search}}{For \code{gsa_importance}: the model's runs in each round of its search.}
  \item{\code{method}}{For \code{gsa_condense}: \code{"gauss"} or \code{"lhs"}.}
  }}
\item{random_state}{The seed. By default it is drawn from R's generator, so that \code{\link{set.seed}} fixes the rows.}
}
\value{
A data frame with a column for each input. \code{gsa_importance} gives a list of the \code{rows}, the
\code{sampling_law} that they come from, and each row's \code{likelihood_ratio}. \code{gsa_condense} gives the columns
\code{value} and \code{weight}.
}
\examples{
unit <- gsa_marginal("unif")
runs <- gsa_pick_freeze(gsa_law(a = unit, b = unit, c = unit), 256, sampling = "sobol")
runs$y <- runs$a + 2 * runs$b
gsa_sobol(y ~ ., runs, method = "jansen")
}
