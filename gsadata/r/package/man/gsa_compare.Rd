\name{gsa_compare}
\alias{gsa_compare}
\alias{print.gsa_comparison}
\alias{plot.gsa_comparison}
\title{Split a Change Between Two Tables}
\description{
Fits a model to each table, and shares the change in the output's mean among the inputs. For linear models this is the
Oaxaca-Blinder decomposition with equal weights. It describes the fitted models, and proves no cause.
}
\usage{
gsa_compare(formula, before, after, ..., sample_weight = NULL,
  exposure = NULL, clusters = "auto", time = NULL, random_state = NULL,
  report = NULL, json = NULL)
\method{print}{gsa_comparison}(x, ...)
\method{plot}{gsa_comparison}(x, ...)
}
\arguments{
\item{formula}{One output and its inputs, as for \code{\link{gsa_analyze}}.}
\item{before, after}{Data frames with the same columns.}
\item{\dots}{Other arguments of Python's \code{compare}, such as \code{model} or \code{event}; for \code{plot},
  graphical parameters.}
\item{sample_weight, exposure, clusters, time}{Names of columns, with the meanings that they have in
  \code{\link{gsa_analyze}}.}
\item{random_state}{The seed. By default it is drawn from R's generator.}
\item{report, json}{Files to write.}
\item{x}{A result of \code{gsa_compare}.}
}
\value{
A list of class \code{gsa_comparison}. \code{change} is the mean after less the mean before. \code{summary} has each
input's \code{contribution} with its bounds, and \code{p_changed}, which tests whether its effect differs between the
tables. \code{remainder} is the rest of the change, and \code{notes} says what to know. \code{plot} draws a waterfall.
}
\examples{
set.seed(1)
before <- data.frame(a = rnorm(200), b = rnorm(200))
after <- data.frame(a = rnorm(200, 0.5), b = rnorm(200))
before$y <- before$a + before$b + rnorm(200, sd = 0.1)
after$y <- after$a + 2 * after$b + rnorm(200, sd = 0.1)
gsa_compare(y ~ ., before, after, model = "linear")
}
