\name{predict.gsa_study}
\alias{predict.gsa_study}
\title{Predict New Rows from a Study}
\description{
Predicts by the model that \code{\link{gsa_analyze}} validated, which is the mean of those fitted in each fold. A
warning of class \code{DataWarning}, whose \code{code} is \code{"outside"}, counts the rows that lie outside what the
table covered. The model's score does not hold for them.
}
\usage{
\method{predict}{gsa_study}(object, newdata, ...)
}
\arguments{
\item{object}{A result of \code{\link{gsa_analyze}}.}
\item{newdata}{A data frame with the columns that the model uses, which may include some of \code{object$drop}. Others
  are ignored. Terms of the formula such as \code{log(b)} or \code{scale(b)} are computed from it. One that depends on
  other rows, such as \code{rank(b)}, is refused. Without \code{newdata}, the result is
  \code{\link[=fitted.gsa_study]{fitted}(object)}.}
\item{\dots}{Refused.}
}
\details{
The study holds its model, and the rows that it was fitted to, as a Python pickle. It predicts after
\code{\link{saveRDS}} and \code{\link{readRDS}}, given the same versions of Python's packages. A pickle can run code,
so predict only from a saved study that you trust.
}
\value{
For one output, a vector named as the rows of \code{newdata}: the number, or the probability of the event or of
\code{TRUE}. For classes, a matrix with a column of probabilities for each. For several outputs, a matrix with a column
for each, or for each class as \code{output.class}. A curve has a column for each point. With an
\code{exposure}, the number is the rate. For lifetimes, it is the mean life up to the horizon.
}
\examples{
study <- gsa_analyze(Species ~ ., iris, random_state = 0)
round(predict(study, iris[c(1, 51, 101), ]), 2)
}
