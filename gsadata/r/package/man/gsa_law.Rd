\name{gsa_law}
\alias{gsa_law}
\alias{gsa_marginal}
\alias{gsa_copula}
\alias{gsa_fit_law}
\alias{gsa_sample}
\alias{gsa_log_density}
\title{The Law of the Inputs}
\description{
A law is a distribution for each input, and a copula that ties them. The designs and \code{\link{gsa_form}} need one,
and \code{\link{gsa_analyze}} and the estimators take one as \code{law} or \code{sampling_law}. \code{gsa_fit_law}
estimates one from rows, with a Gaussian copula; its tails beyond the rows are a guess.
}
\usage{
gsa_law(..., copula = NULL)
gsa_marginal(family, ...)
gsa_copula(family, ...)
gsa_fit_law(data)
gsa_sample(law, n, random_state = NULL)
gsa_log_density(law, data)
}
\arguments{
\item{\dots}{For \code{gsa_law}, the marginals under the names of their inputs, or a list of them. Any of SciPy's laws
  serves too, through \code{\link{gsa_python}}. For the others, the family's parameters, by name or in order.}
\item{copula}{\code{NULL} for independent inputs; a correlation matrix for a Gaussian copula, matched by name if it has
  names; or a result of \code{gsa_copula}.}
\item{family}{For a marginal, with the parameters and defaults of \code{\link{rnorm}} and its kin: \code{"norm"},
  \code{"lnorm"}, \code{"unif"}, \code{"exp"}, \code{"gamma"}, \code{"weibull"}, \code{"beta"}, \code{"logis"},
  \code{"t"}, \code{"binom"} or \code{"pois"}. Also \code{"gumbel"} (\code{location}, \code{scale}), \code{"triangle"}
  (\code{min}, \code{max}, \code{mode}) and \code{"truncnorm"} (\code{min}, \code{max}, \code{mean}, \code{sd}).

  For a copula: \code{"t"} (\code{correlation}, \code{df}); or \code{"clayton"}, \code{"frank"} or \code{"gumbel"}
  (\code{theta}).}
\item{data}{A data frame of numbers, with a column for each input.}
\item{law}{A law.}
\item{n}{The number of rows to draw.}
\item{random_state}{The seed. By default it is drawn from R's generator, so that \code{\link{set.seed}} fixes the rows.}
}
\value{
A law, a marginal or a copula holds a Python pickle, which \code{\link{saveRDS}} keeps. A pickle can run code, so use
only a saved law that you trust. \code{gsa_sample} gives a data frame, and \code{gsa_log_density} a number for each row.
}
\examples{
law <- gsa_law(
  load = gsa_marginal("gumbel", 500, 40), strength = gsa_marginal("lnorm", log(900), 0.1),
  copula = matrix(c(1, 0.3, 0.3, 1), 2)
)
law
cor(gsa_sample(law, 1000))
}
