\name{sensiHSIC}
\alias{sensiHSIC}
\alias{testHSIC}
\title{HSIC Indices and Their Tests}
\description{
Stand-ins for the functions of \pkg{sensitivity}. The Hilbert-Schmidt independence criterion is 0 exactly when an
input and the output are independent. No matrix of rows by rows is formed, so memory grows only with the rows.
}
\usage{
sensiHSIC(model = NULL, X, target = NULL, cond = NULL, kernelX = "rbf",
          paramX = NA, kernelY = "rbf", paramY = NA, estimator.type = "V-stat",
          nboot = 0, conf = 0.95, anova = list(obj = "no", is.uniform = TRUE),
          sensi = NULL, save.GM = list(KX = TRUE, KY = TRUE), ...)
testHSIC(sensi, test.method = "Asymptotic", B = 3000,
         seq.options = list(criterion = "screening", alpha = 0.05, Bstart = 200,
                            Bfinal = 5000, Bbatch = 100, Bconv = 200,
                            graph = TRUE))
}
\arguments{
\item{model}{A function of the inputs, a fitted model with a \code{predict} method, or \code{NULL} to wait for
  \code{\link{tell}}.}
\item{\dots}{Passed to \code{model}.}
\item{X}{A data frame or a matrix of inputs.}
\item{target, cond}{\code{list(c = 3, type = "indicTh")}: \code{target} replaces the output by the indicator that it
  exceeds \code{c}, and \code{cond} keeps the rows where it does. With \code{upper = FALSE}, that it is below
  \code{c}. The type must be given, and no other is supported.}
\item{kernelX, kernelY}{\code{"rbf"}, \code{"laplace"}, \code{"matern3"}, \code{"matern5"}, \code{"sobolev1"}, or
  \code{"categ"} for labels. \code{kernelX} may name one for each input.}
\item{paramX, paramY}{Bandwidths; \code{NA} stands for the column's standard deviation.}
\item{estimator.type}{\code{"V-stat"}, or the unbiased \code{"U-stat"}.}
\item{nboot, conf}{The number of random halves of the rows, and the level of the normal interval made from them. It
  does not cover the bias of \code{"V-stat"}.}
\item{anova}{\code{obj} is \code{"no"}, \code{"FO"}, \code{"TO"} or \code{"both"}: the first-order and total shares of
  HSIC-ANOVA, which needs independent inputs and \code{kernelX = "sobolev1"}. \code{is.uniform = FALSE} replaces the
  inputs by their mid-ranks, scaled to lie between 0 and 1.}
\item{sensi}{For \code{testHSIC}, a result of \code{sensiHSIC}. Not supported in \code{sensiHSIC}.}
\item{save.GM}{Gram matrices are never kept, and asking for them is refused.}
\item{test.method}{\code{"Asymptotic"}: a gamma law with two null moments of the V-statistic, or three of the
  U-statistic. Or \code{"Permutation"}, whose least p-value is \code{1 / (B + 1)}.}
\item{B}{The number of permutations.}
\item{seq.options}{Not supported.}
}
\value{
A list of class \code{sensiHSIC} with the tables \code{HSICXY} and \code{S} (normalised), whose rows are \code{X1},
\code{X2}, \dots, and the bandwidths used, \code{paramX} and \code{paramY}. With \code{anova} it has \code{FO},
\code{TO}, \code{TO.num} and \code{denom} too. \code{testHSIC} returns the table \code{pval}, which is not adjusted
for the number of inputs.
}
\examples{
X <- data.frame(a = runif(200), b = runif(200), c = runif(200))
x <- sensiHSIC(function(X) X$a + X$b * rnorm(200), X)
x
testHSIC(x)
}
