\name{gsa_python}
\alias{gsa_python}
\title{Reach the Python Package}
\description{
Starts the package's Python and imports a module there, for what has no R function of its own, such as a
marginal that \code{\link{gsa_marginal}} lacks.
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
law <- gsa_law(wind = gsa_python("scipy.stats")$rayleigh(scale = 6))
gsa_sample(law, 3)
}
