\name{gsa_python}
\alias{gsa_python}
\title{Reach the Python Package}
\description{
Starts the package's Python and imports a module there, for what has no R function of its own, such as the laws that
the arguments \code{law} and \code{sampling_law} take.
}
\usage{
gsa_python(module = "gsadata")
}
\arguments{
\item{module}{The module's name.}
}
\value{
A module of \pkg{reticulate}, whose results stay Python objects. Give its functions numbers, text and lists; older
versions of \pkg{reticulate} convert neither matrices nor missing values correctly.
}
\examples{
unit <- gsa_python("scipy.stats")$uniform(0, 1)
law <- gsa_python()$JointLaw(list(a = unit, b = unit))
runs <- data.frame(a = runif(100), b = runif(100))
runs$y <- runs$a + 2 * runs$b
gsa_sobol(y ~ ., runs, law = law)
}
