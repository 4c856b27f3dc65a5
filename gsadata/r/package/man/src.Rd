\name{src}
\alias{src}
\alias{pcc}
\alias{lmg}
\alias{pmvd}
\alias{johnson}
\title{Measures from a Linear Regression}
\description{
Stand-ins for the functions of \pkg{sensitivity}. \code{src} gives standardised regression coefficients, and
\code{pcc} partial correlations. The others share out \eqn{R^2}: \code{lmg} by Shapley values, \code{pmvd} by
proportional values, which give nothing to an input whose coefficient is 0, and \code{johnson} by relative weights.
They describe only the linear part of the output or, on ranks, its monotone part.
}
\usage{
src(X, y, rank = FALSE, logistic = FALSE, nboot = 0, conf = 0.95)
pcc(X, y, rank = FALSE, semi = FALSE, logistic = FALSE, nboot = 0, conf = 0.95)
lmg(X, y, logistic = FALSE, rank = FALSE, nboot = 0, conf = 0.95,
    max.iter = 1000, parl = NULL)
pmvd(X, y, logistic = FALSE, tol = NULL, rank = FALSE, nboot = 0, conf = 0.95,
     max.iter = 1000, parl = NULL)
johnson(X, y, rank = FALSE, logistic = FALSE, nboot = 0, conf = 0.95)
}
\arguments{
\item{X}{A data frame or a matrix of numeric inputs; at most 20 for \code{lmg} and \code{pmvd}. For factors, use
  \code{\link{gsa_correlations}}.}
\item{y}{One number for each row.}
\item{rank}{Whether to work on ranks.}
\item{semi}{Whether to remove the other inputs from the input alone, and not from the output too.}
\item{nboot, conf}{The number of bootstrap resamples, and the level of their basic interval.}
\item{logistic, tol, max.iter, parl}{Only the default is supported.}
}
\value{
A list whose class is the function's name. The table is its field \code{SRC}, \code{SRRC}, \code{PCC}, \code{PRCC},
\code{SPCC}, \code{SPRCC} or \code{johnson}. The fields \code{lmg} and \code{pmvd} are matrices of one column, whose
intervals are in \code{conf_int}; \code{R2s} holds the \eqn{R^2} of the subsets in \code{indices}, by size from 0.
}
\examples{
X <- mtcars[c("wt", "hp", "qsec")]
src(X, mtcars$mpg, nboot = 100)
pcc(X, mtcars$mpg, rank = TRUE)
cbind(lmg(X, mtcars$mpg)$lmg, pmvd(X, mtcars$mpg)$pmvd)
plot(johnson(X, mtcars$mpg))
}
