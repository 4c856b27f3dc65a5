\name{gsa_dataset}
\alias{gsa_dataset}
\alias{gsa_read_table}
\title{Tables to Analyse}
\description{
\code{gsa_dataset} loads a table shipped with the Python package. \code{gsa_read_table} reads delimited text, a
workbook, Parquet or an R file, and finds its format and layout from its content.
}
\usage{
gsa_dataset(name)
gsa_read_table(path, ...)
}
\arguments{
\item{name}{\code{"airfoil"}, \code{"concrete"}, \code{"energy"}, \code{"auto_mpg"} or \code{"yacht"}.}
\item{path}{The file.}
\item{\dots}{Arguments of Python's \code{gsadata.read_table}, by name, such as \code{sheet} and \code{na}.}
}
\value{A data frame.}
\examples{
head(gsa_dataset("airfoil"))

path <- tempfile(fileext = ".csv")
writeLines(c("speed;lift", "1,5;0,2", "2,5;-999"), path)
gsa_read_table(path, na = -999)
}
