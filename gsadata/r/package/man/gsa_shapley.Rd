\name{gsa_shapley}
\alias{gsa_shapley}
\alias{gsa_sobol}
\alias{gsa_ancova}
\alias{gsa_correlations}
\alias{gsa_rank_test}
\alias{gsa_hsic}
\alias{gsa_csiszar}
\alias{gsa_mean_point}
\title{One Family of Indices}
\description{
Each function fits one estimator of the Python package.
\tabular{lll}{
\bold{Function} \tab \bold{Python class} \tab \bold{Gives} \cr
\code{gsa_shapley} \tab \code{ShapleyEffects} \tab Fair shares of the variance, also for dependent inputs \cr
\code{gsa_sobol} \tab \code{SobolIndices} \tab First-order and total shares of the variance \cr
\code{gsa_ancova} \tab \code{Ancova} \tab Each share's uncorrelated and correlated parts \cr
\code{gsa_correlations} \tab \code{Correlations} \tab Measures for a linear or monotone output \cr
\code{gsa_rank_test} \tab \code{RankTest} \tab Rank tests of independence \cr
\code{gsa_hsic} \tab \code{HSIC} \tab Kernel measures and tests of any influence \cr
\code{gsa_csiszar} \tab \code{CsiszarIndices} \tab Four divergences from independence \cr
\code{gsa_mean_point} \tab \code{MeanPoint} \tab The inputs' mean within an event
}
}
\usage{
gsa_shapley(formula, data, ..., subset = NULL, sample_weight = NULL,
            clusters = "auto", time = NULL, random_state = NULL)
gsa_sobol(formula, data, ..., subset = NULL, sample_weight = NULL,
          clusters = "auto", time = NULL, random_state = NULL)
gsa_ancova(formula, data, ..., subset = NULL, sample_weight = NULL,
           clusters = "auto", time = NULL, random_state = NULL)
gsa_correlations(formula, data, ..., subset = NULL, sample_weight = NULL,
                 clusters = "auto", time = NULL, random_state = NULL)
gsa_rank_test(formula, data, ..., subset = NULL, sample_weight = NULL,
              clusters = "auto", time = NULL, random_state = NULL)
gsa_hsic(formula, data, ..., subset = NULL, sample_weight = NULL,
         clusters = "auto", time = NULL, random_state = NULL)
gsa_csiszar(formula, data, ..., subset = NULL, sample_weight = NULL,
            clusters = "auto", time = NULL, random_state = NULL)
gsa_mean_point(formula, data, ..., subset = NULL, sample_weight = NULL,
               clusters = "auto", time = NULL, random_state = NULL)
}
\arguments{
\item{formula, data, subset, sample_weight, clusters, time, random_state}{As in \code{\link{gsa_analyze}}. An estimator that
  cannot use an \code{NA} leaves its row out, with a warning.}
\item{\dots}{Arguments of the Python class, by name; any other is refused. Besides those listed in
  \code{\link{gsa_analyze}}, the commonest are:
  \describe{
  \item{\code{confidence}}{A level, which adds the columns \code{<index>_low} and \code{<index>_high}.}
  \item{\code{keep}}{\code{"auto"}, a whole number of inputs to keep, or a fraction: the least score.}
  \item{\code{rank_by}}{The column that \code{keep} ranks by. For \code{gsa_shapley} and \code{gsa_sobol},
    \code{"joint"} keeps the inputs that explain most together.}
  \item{\code{method}}{For \code{gsa_shapley} and \code{gsa_sobol}, such as \code{"neighbors"}.}
  \item{\code{model}}{An R function from a data frame to one number per row, or a fitted model with a
    \code{predict} method. It is used as it is, and cannot be combined with \code{n_jobs}.}
  \item{\code{second_order}}{For \code{gsa_sobol}: \code{TRUE} adds the interaction of each pair.}
  \item{\code{kernel}, \code{given}, \code{test}}{For \code{gsa_hsic}.}
  }}
}
\value{
A list of class \code{gsa_indices}, with the methods of \code{\link{gsa_result}}:
\item{indices}{A data frame: \code{input}, then the columns of Python's table. With several outputs, a column
  \code{output} comes first.}
\item{keep}{The names of the influential inputs.}
\item{method, random_state, call}{The Python class, the seed used, and the call.}
The estimator's other fitted numbers and tables follow without their final underscore, such as \code{unexplained}
and \code{r2}.
}
\examples{
set.seed(1)
runs <- data.frame(a = rnorm(300), b = rnorm(300), c = rnorm(300))
runs$y <- runs$a + runs$a * runs$b / 2 + runs$b

gsa_shapley(y ~ ., runs, confidence = 0.95)
gsa_sobol(y ~ ., runs, second_order = TRUE)$second_order
gsa_sobol(y ~ ., runs, model = lm(y ~ a * b, runs))
gsa_ancova(y ~ ., runs)
gsa_correlations(y ~ . - c, runs)
gsa_rank_test(y ~ ., runs)$keep
gsa_hsic(y ~ ., runs, anova = FALSE)
gsa_csiszar(y ~ ., runs, test = NULL)
gsa_mean_point(y ~ ., runs, event = "> 80\%")
}
