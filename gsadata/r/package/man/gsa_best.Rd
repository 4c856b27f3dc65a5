\name{gsa_best}
\alias{gsa_best}
\title{The Inputs That Together Explain Most}
\description{
Names the \code{k} inputs that explain most together. These need not be the \code{k} with the largest shares, which may
all carry the same information. A smaller set need not be part of a larger one. \code{study$frontier} gives the skill
of the best sets.
}
\usage{
gsa_best(study, k)
}
\arguments{
\item{study}{A result of \code{\link{gsa_analyze}}.}
\item{k}{How many inputs. A group counts as one.}
}
\value{
Names of columns, as from \code{study.best(k)} in Python.
}
\examples{
set.seed(1)
runs <- data.frame(a = runif(200), b = runif(200), c = runif(200))
runs$y <- runs$a + 2 * runs$b
gsa_best(gsa_analyze(y ~ ., runs), 2)
}
