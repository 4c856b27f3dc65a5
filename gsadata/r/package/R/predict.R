# Predicting new rows from a study.

predict.gsa_study <- function(object, newdata, ...) {
  refuse_dots("predict()", ...)
  if (missing(newdata) || is.null(newdata)) return(fitted.gsa_study(object))
  stored <- stored_study(object)
  kept <- attr(object, "predictor")
  X <- new_inputs(object, newdata)
  table <- call_python("_prediction.predict", list(X = X, stored = stored), list(model = kept[["model"]]))
  as_predictions(table, kept$order, row.names(as.data.frame(newdata)))
}

# The formula's terms on new rows.
new_inputs <- function(study, newdata) {
  kept <- attr(study, "predictor")
  if (!(is.data.frame(newdata) || is.matrix(newdata))) {
    refuse("newdata must be a data frame of the rows to predict.")
  }
  newdata <- as.data.frame(newdata)
  columns <- stats::setNames(as.list(newdata), as_utf8(names(newdata)))
  repeated <- intersect(names(columns)[duplicated(names(columns))], unlist(kept$needs))
  if (length(repeated)) refuse("newdata has more than one column named '", repeated[1], "'; rename them.")
  if (length(kept$entangled)) {
    refuse(
      "'", kept$entangled[1], "' in the formula depends on other rows than its own, so it would mean something else ",
      "on newdata; make it a column of data, and run gsa_analyze() again."
    )
  }
  # Python names what is absent, if the model uses it.
  terms <- kept$terms[vapply(kept$needs, function(names) all(names %in% names(columns)), NA)]
  as_table(Map(value_of, terms, names(terms), MoreArgs = list(columns, kept$environment)), nrow(newdata))
}

# Python's table as a named vector, or as a matrix whose columns are in this order.
as_predictions <- function(table, columns, row_names) {
  table <- table[order(match(names(table), columns))]
  values <- matrix(unlist(table, use.names = FALSE), nrow(table), ncol(table), dimnames = list(row_names, names(table)))
  if (ncol(values) == 1) stats::setNames(c(values), row_names) else values
}

# The bytes of Python's study, ready to be sent.
stored_study <- function(study) {
  bytes <- attr(study, "predictor")[["stored"]]
  if (is.null(bytes)) {
    refuse("This study holds no model, as it was read from JSON or Python could not pickle it; run gsa_analyze() again.")
  }
  structure(list(kind = "python", object = bytes), class = "gsa_packed")
}

# The names that the columns of a prediction may have, with each output's classes in the order of its levels.
column_order <- function(Y) {
  unlist(Map(function(y, name) {
    classes <- if (is.factor(y) || is.character(y)) levels(as.factor(y))
    if (length(Y) == 1) classes else c(name, sprintf("%s.%s", name, classes))
  }, Y, names(Y)), use.names = FALSE)
}

# What it takes to compute the inputs of a formula on new rows.
describe_terms <- function(terms, values, columns, environment) {
  is_call <- vapply(terms, is.call, NA)
  terms[is_call] <- Map(stats::makepredictcall, values[is_call], terms[is_call])  # It fixes the centre of scale().
  needs <- columns_needed(terms, names(columns))
  # A term such as rank(a) or I(a - mean(a)) gives other values on a part of the rows.
  rows <- seq_len(NROW(values[[1]]))
  is_by_row <- function(term, value, names) {
    agrees <- function(some) {
      part <- eval(term, lapply(columns[names], `[`, some), environment)
      isTRUE(all.equal(as.vector(part), as.vector(value[some])))
    }
    tryCatch(suppressWarnings(all(vapply(split(rows, rows %% 3), agrees, NA))), error = function(error) FALSE)
  }
  entangled <- !as.logical(Map(is_by_row, terms[is_call], values[is_call], needs[is_call]))
  list(
    terms = terms, needs = needs, entangled = names(terms)[is_call][entangled],
    environment = if (any(is_call)) environment else emptyenv()
  )
}
