\name{gsa_result}
\alias{gsa_result}
\alias{print.gsa_result}
\alias{summary.gsa_result}
\alias{print.summary.gsa_result}
\alias{plot.gsa_result}
\alias{as.data.frame.gsa_result}
\title{Show or Convert a Result}
\description{
Methods for the results of \code{\link{gsa_analyze}} and of the estimators under \code{\link{gsa_shapley}}. A result
is a plain list, which \code{\link{saveRDS}} keeps whole.
}
\usage{
\method{print}{gsa_result}(x, digits = 3, ...)
\method{summary}{gsa_result}(object, ...)
\method{plot}{gsa_result}(x, columns = attr(x, "plotted"), ...)
\method{as.data.frame}{gsa_result}(x, row.names = NULL, optional = FALSE, ...)
}
\arguments{
\item{x, object}{A result.}
\item{digits}{The decimals to print.}
\item{columns}{The columns to draw, each with its interval if it has one.}
\item{row.names}{Row names for the table.}
\item{optional}{Unused: names are never altered.}
\item{\dots}{For \code{plot}, graphical arguments such as \code{main}, \code{xlab}, \code{xlim} and \code{col}.}
}
\value{
\code{as.data.frame} gives the table: \code{input}, after \code{output} if there are several, then the columns of
Python's table. \code{summary} gives an object that prints every column and a study's notes. \code{print} and
\code{plot} return \code{x} invisibly.
}
\examples{
result <- gsa_correlations(mpg ~ wt + hp + qsec, mtcars)
summary(result)
plot(result, c("src", "pcc"))
as.data.frame(result)[c("input", "lmg")]
}
