\name{gsa_columns}
\alias{gsa_columns}
\title{The Columns Behind a Result's Inputs}
\description{
A result names its inputs as the formula does, so \code{log(b)} is one. This gives the columns of the table that they
are computed from.
}
\usage{
gsa_columns(result, inputs = result$keep)
}
\arguments{
\item{result}{A result of \code{\link{gsa_analyze}}, or of an estimator under \code{\link{gsa_shapley}}.}
\item{inputs}{Names of its inputs, such as those from \code{\link{gsa_best}}.}
}
\value{
Names of columns, each once.
}
\examples{
study <- gsa_analyze(log(Volume) ~ log(Girth) + log(Height), trees, model = "linear")
study$keep
head(trees[gsa_columns(study)])
}
