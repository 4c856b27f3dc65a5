# Runs the reference calls, and writes what they return in the form of the reference file.
# Arguments: the folder of the reference files, and the JSON file to write.
library(gsadata)
paths <- commandArgs(trailingOnly = TRUE)
reference <- jsonlite::read_json(file.path(paths[1], "r-sensitivity.json"))

correlated <- read.csv(file.path(paths[1], "correlated.csv"))
uniform <- read.csv(file.path(paths[1], "uniform.csv"))
X <- correlated[1:4]
y <- correlated$y
U <- uniform[1:3]
V <- setNames(uniform[4:6], names(U))
z <- uniform$y
f <- function(U) {
  x <- (2 * U - 1) * pi
  sin(x[, 1]) + 7 * sin(x[, 2])^2 + 0.1 * x[, 3]^4 * sin(x[, 1])
}

describe <- function(field) {
  if (is.null(dim(field))) return(list(class = class(field)[1], values = field))
  list(class = class(field)[1], rows = rownames(field), columns = colnames(field), values = unname(field[, 1]))
}
cases <- lapply(reference$cases, function(case) {
  result <- eval(str2lang(case$call))
  list(class = class(result), all_fields = names(result), fields = lapply(result[names(case$fields)], describe))
})
arguments <- lapply(setNames(nm = names(reference$arguments)), function(name) lapply(formals(name), deparse1))
jsonlite::write_json(list(cases = cases, arguments = arguments), paths[2], auto_unbox = TRUE, digits = NA)
