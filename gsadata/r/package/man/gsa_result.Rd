\name{gsa_result}
\alias{gsa_result}
\alias{print.gsa_result}
\alias{summary.gsa_result}
\alias{print.summary.gsa_result}
\alias{plot.gsa_result}
\alias{autoplot.gsa_result}
\alias{as.data.frame.gsa_result}
\title{Show or Convert a Result}
\description{
Methods for the results of \code{\link{gsa_analyze}} and of the estimators under \code{\link{gsa_shapley}}. A result
is a plain list, which \code{\link{saveRDS}} keeps whole.

Where \pkg{ggplot2} is installed, \code{autoplot} takes the same \code{columns}, \code{kind}, \code{output} and
\code{inputs} as \code{plot}, and returns a ggplot.
}
\usage{
\method{print}{gsa_result}(x, digits = 3, ...)
\method{summary}{gsa_result}(object, ...)
\method{plot}{gsa_result}(x, columns = NULL, ..., kind = NULL, output = NULL,
     inputs = NULL, col = NULL)
\method{as.data.frame}{gsa_result}(x, row.names = NULL, optional = FALSE, ...)
}
\arguments{
\item{x, object}{A result.}
\item{digits}{The decimals to print.}
\item{columns}{The columns to draw, each with its interval if it has one. By default, the main ones.}
\item{kind}{For a study, what to draw in place of \code{columns}:
  \tabular{ll}{
  \code{"shapley"}, \code{"first"}, \code{"total"} \tab That share, with its interval \cr
  \code{"effects"} \tab How the output changes along each input \cr
  \code{"interactions"} \tab The joint effect of the strongest pair \cr
  \code{"rules"} \tab The rules that say where an event or a class occurs \cr
  \code{"path"} \tab What the best one, two, three inputs explain together \cr
  \code{"along"}, \code{"curves"} \tab For a curve, the shares at each point, and the curves themselves
  }}
\item{output}{The output to draw. By default the shares are those of all, and the rest that of the first explained.}
\item{inputs}{For \code{"effects"}, the inputs that get a panel. By default, up to nine of those kept.}
\item{col}{The colours of the series or classes; for \code{"interactions"}, a scale of them.}
\item{row.names}{Row names for the table.}
\item{optional}{Unused: names are never altered.}
\item{\dots}{For \code{plot}, graphical arguments such as \code{main}, \code{xlab} and \code{xlim}.}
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

plot(gsa_analyze(Volume ~ ., trees, model = "linear"), kind = "effects")
}
