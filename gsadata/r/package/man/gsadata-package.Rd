\name{gsadata-package}
\alias{gsadata-package}
\alias{gsadata}
\docType{package}
\title{Global Sensitivity Analysis from a Table}
\description{
Which inputs matter, by how much, and which can be dropped. Start with \code{\link{gsa_analyze}}; the single
methods are under \code{\link{gsa_shapley}}. For a simulator that you can still run, see \code{\link{gsa_law}},
\code{\link{gsa_pick_freeze}} and \code{\link{gsa_form}}. Scripts written for the package \pkg{sensitivity} find their
functions under \code{\link{tell}}.
}
\section{Python}{
The Python package \code{gsadata} does the computing, through \pkg{reticulate}. Python starts at the first call.
It is the first of these: the one that \pkg{reticulate} already runs, or that \env{RETICULATE_PYTHON} names; the
one that \env{GSADATA_PYTHON} names; the one that ran the command \code{gsadata install-r}.
}
\section{Conditions}{
Python's errors become errors of class \code{gsa_error}. Its warnings become warnings of class
\code{gsa_warning}, and of their Python class, such as \code{DataWarning}, \code{DependenceWarning} or
\code{ModelWarning}. Their advice uses Python's spelling: \code{None} is \code{NULL}, and \code{ShapleyEffects} is
\code{gsa_shapley}.
}
\keyword{package}
