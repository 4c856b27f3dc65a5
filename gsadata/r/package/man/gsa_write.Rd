\name{gsa_write}
\alias{gsa_write}
\title{Write a Study's Reports}
\description{
Writes the files that \code{\link{gsa_analyze}} can write, without running the analysis again. It reads the Python
pickle in the study. A pickle can run code, so use only a saved study that you trust.
}
\usage{
gsa_write(study, report = NULL, json = NULL, excel = NULL)
}
\arguments{
\item{study}{A result of \code{\link{gsa_analyze}}, which may have been through \code{\link{saveRDS}}.}
\item{report, json, excel}{Paths for an HTML report, a JSON file and an \code{.xlsx} workbook.}
}
\value{
The study, invisibly.
}
\examples{
study <- gsa_analyze(Volume ~ ., trees, model = "linear")
gsa_write(study, report = tempfile(fileext = ".html"))
}
