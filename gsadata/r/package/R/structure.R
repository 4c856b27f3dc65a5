# The arguments clusters and time, which name columns of data or hold their values.

# The names of the columns that the argument stands for; otherwise its values as a data frame; or NULL.
read_structure <- function(given, argument, columns, rows) {
  if (is.null(given)) return(NULL)
  if (is.character(given) && is.null(dim(given))) {
    unknown <- setdiff(as_utf8(given), names(columns))
    if (!length(unknown)) return(unique(as_utf8(given)))
    if (length(given) == 1 || (length(given) != rows && length(unknown) < length(given))) {
      refuse(argument, " names '", unknown[1], "', which is not in data.")
    }
  }
  if (is.matrix(given)) given <- as.data.frame(given)
  values <- if (is.list(given) && !inherits(given, "POSIXlt")) as.list(given) else list(given)
  if (is.language(given) || !length(values) || any(vapply(values, NROW, 0) != rows)) {
    refuse(argument, " must name columns of data, or have one value for each of its ", rows, " rows.")
  }
  # data$site stands for the column site, as it does in Python.
  found <- vapply(values, function(value) Position(function(column) identical(column, value), columns), 0L)
  if (!anyNA(found)) return(unique(names(columns)[found]))
  as_table(stats::setNames(values, rep(argument, length(values))), rows)
}

as_table <- function(columns, rows) structure(columns, class = "data.frame", row.names = .set_row_names(rows))
