# The arguments that choose rows of the table.

# The positions in data of the rows that `subset` chooses. As in lm(), it is evaluated among the columns.
read_subset <- function(subset, columns, row_names, environment) {
  all_rows <- seq_along(row_names)
  chosen <- tryCatch(eval(subset, columns, environment), error = function(error) {
    refuse("subset failed: ", conditionMessage(error))
  })
  if (is.null(chosen)) return(all_rows)
  if (is.logical(chosen)) {
    if (!length(chosen) %in% c(1, length(all_rows))) {
      refuse("subset must have one value for each of the ", length(all_rows), " rows, not ", length(chosen), ".")
    }
    if (anyNA(chosen)) {
      text <- paste0("subset is NA in ", sum(is.na(chosen)), " rows, which were left out.")
      warning(warningCondition(text, code = "lost_rows", class = c("DataWarning", "gsa_warning")))
    }
    rows <- all_rows[chosen & !is.na(chosen)]
  } else if (is.character(chosen)) {
    rows <- match(chosen, row_names)
    if (anyNA(rows)) refuse("subset names the row '", chosen[is.na(rows)][1], "', which is not in data.")
  } else if (is.numeric(chosen) && are_positions(if (isTRUE(all(chosen < 0))) -chosen else chosen, length(all_rows))) {
    rows <- all_rows[chosen]
  } else {
    refuse("subset must be a condition, names of rows, or positions from 1 to ", length(all_rows), ".")
  }
  if (!length(rows)) refuse("subset leaves no row.")
  rows
}

are_positions <- function(x, rows) is.numeric(x) && !anyNA(x) && all(x >= 1 & x <= rows & x %% 1 == 0)

# These rows of a vector or a table with a value for each row. Names of columns, and NULL, stay as they are.
take_rows <- function(x, rows) {
  if (is.data.frame(x)) {
    take <- function(column) if (length(dim(column)) == 2) column[rows, , drop = FALSE] else column[rows]
    return(as_table(lapply(x, take), length(rows)))
  }
  if (is.numeric(x)) x[rows] else x
}

# A list given as cv, as pairs of positions among the `rows` that were chosen from a table of this `size`.
read_folds <- function(folds, rows, size) {
  if (is.object(folds) || !length(folds)) refuse("cv must be a number, or a plain list with an element for each fold.")
  lapply(seq_along(folds), function(k) {
    fold <- folds[[k]]
    if (!is.list(fold)) fold <- list(train = setdiff(seq_len(size), fold), test = fold)
    if (is.null(names(fold)) && length(fold) == 2) names(fold) <- c("train", "test")
    if (!setequal(names(fold), c("train", "test")) || !all(vapply(fold, are_positions, NA, size))) {
      refuse("Fold ", k, " of cv must hold positions from 1 to ", size, ": those to hold out, or list(train =, test =).")
    }
    both <- intersect(fold$train, fold$test)
    if (length(both)) refuse("Fold ", k, " of cv both fits on and holds out row ", both[1], ".")
    pair <- list(which(rows %in% fold$train), which(rows %in% fold$test))
    if (!all(lengths(pair))) refuse("Fold ", k, " of cv has no row to fit on, or none to hold out.")
    pair
  })
}
