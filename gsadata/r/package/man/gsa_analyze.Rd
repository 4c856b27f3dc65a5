\name{gsa_analyze}
\alias{gsa_analyze}
\title{Find Which Inputs Matter, and Which Can Go}
\description{
Checks the table, chooses and validates a model for each output, computes the indices with their intervals, and
gives each input a verdict: \code{keep}, \code{drop} or \code{unsure}.
}
\usage{
gsa_analyze(formula, data, ..., sample_weight = NULL, random_state = NULL,
            report = NULL, json = NULL, excel = NULL)
}
\arguments{
\item{formula}{The outputs and the inputs: \code{y ~ .}, \code{y ~ a + log(b)}, \code{y ~ . - run}, or
  \code{cbind(lift, drag) ~ .} for several outputs. Terms such as \code{a:b} are refused, because the methods find
  interactions by themselves.}
\item{data}{A data frame or a tibble. Text, logical and unordered factor columns are categories. Incomplete rows are
  left out with a warning that counts them.}
\item{\dots}{Arguments of Python's \code{gsadata.analyze}, by name:
  \describe{
  \item{\code{event}}{Explain an event instead of the output: \code{"> 1.05"}, or a quantile, \code{"> 95\%"}.}
  \item{\code{groups}}{A named list of column names, each judged as one input; or \code{"auto"}.}
  \item{\code{categorical}}{Names of numeric columns to treat as unordered labels.}
  \item{\code{tolerance}}{The share of variance that dropping inputs may lose; 0.01 by default.}
  \item{\code{confidence}}{The level of the intervals, 0.95 by default, or \code{NULL} for none.}
  \item{\code{nan_policy}}{\code{"omit"}, or \code{"raise"} to refuse incomplete rows.}
  \item{\code{n_jobs}}{Parallel workers. The result does not depend on it.}
  \item{\code{law}, \code{sampling_law}}{Python's \code{JointLaw} objects, made with \code{\link{gsa_python}}.}
  }}
\item{sample_weight}{The weights of the rows, or the name of their column, which is then not an input.}
\item{random_state}{The seed. By default it is drawn from R's generator, so that \code{\link{set.seed}} fixes the
  result. A number gives what Python gives with that \code{random_state}.}
\item{report, json, excel}{Paths for an HTML report, a JSON file and an \code{.xlsx} workbook.}
}
\value{
A list of class \code{gsa_study}, with the methods of \code{\link{gsa_result}}:
\item{summary}{One row per input, most influential first: its \code{verdict}; the shares of variance
  \code{shapley}, \code{first} and \code{total} with their bounds; measures of dependence; and a \code{note}.}
\item{keep, drop, unsure}{Names of inputs. Refitted without all of \code{drop} at once, the model loses at most
  \code{tolerance}. \code{unsure} holds the undecided among those kept.}
\item{explained}{By output, the share of variance that the inputs explain, out of sample.}
\item{notes}{What was left out, assumed or found doubtful.}
\item{random_state, call}{The seed used, and the call.}
}
\examples{
set.seed(1)
runs <- data.frame(a = runif(200), b = runif(200), c = runif(200))
runs$y <- runs$a + 2 * runs$b
study <- gsa_analyze(y ~ ., runs)
study
runs[1:3, study$keep]
}
