# From a formula to a table of inputs and a table of outputs. stats::terms() is not used: it rewrites names that
# are not syntactic, and its cost grows with the square of the number of columns.

# `given` comes from read_call().
read_formula <- function(given) {
  formula <- given[["formula"]]
  if (!inherits(formula, "formula") || length(formula) != 3) refuse("formula must have two sides, such as y ~ .")
  data <- read_data(given[["data"]], formula)
  known <- as_utf8(names(data))
  columns <- stats::setNames(as.list(data), known)

  weights <- read_numbers(given[["sample_weight"]], "sample_weight", columns, nrow(data))
  exposure <- read_numbers(given[["exposure"]], "exposure", columns, nrow(data))
  if (is.numeric(given[["exposure"]])) {  # data$years stands for the column years, as it does in Python.
    exposure$column <- known[vapply(columns, identical, NA, given[["exposure"]])]
  }
  observed <- read_numbers(given[["observed"]], "observed", columns, nrow(data))
  if (is.numeric(given[["observed"]]) || is.logical(given[["observed"]])) {
    observed$column <- known[vapply(columns, identical, NA, given[["observed"]])]
  }
  taken <- c(as_utf8(all.vars(formula[[2]])), weights$column)

  left <- formula[[2]]
  outputs <- if (is.call(left) && identical(left[[1]], quote(cbind))) as.list(left)[-1] else list(left)
  labels <- if (is.null(names(outputs))) character(length(outputs)) else names(outputs)
  names(outputs) <- ifelse(nzchar(labels), labels, vapply(outputs, label_of, ""))
  values_of <- function(terms) {
    values <- Map(value_of, terms, names(terms), MoreArgs = list(columns, environment(formula)))
    wrong <- vapply(values, NROW, 0) != nrow(data)
    if (any(wrong)) refuse("'", names(terms)[wrong][1], "' does not have one value for each row of data.")
    values
  }
  outputs <- values_of(outputs)
  if (any(vapply(outputs, inherits, NA, "Surv"))) {
    if (!isTRUE(given[["takes_lives"]])) {
      refuse("This function cannot allow for lives that were cut short; gsa_analyze() and gsa_exceedance() take Surv().")
    }
    if (length(outputs) > 1) refuse("Surv() must be the only output.")
    if (length(observed)) refuse("Surv() says already which lives were seen to end, so leave observed out.")
    lives <- read_surv(outputs[[1]])
    observed$values <- lives$ended
    outputs <- stats::setNames(list(lives$time), time_label(left))
  }
  written <- names(outputs)
  outputs <- do.call(c, unname(Map(columns_of, outputs, written)))
  taken <- c(taken, setdiff(names(outputs), written))

  clusters <- given[["clusters"]]
  searches <- identical(clusters, "auto")
  if (!searches) clusters <- read_structure(clusters, "clusters", columns, nrow(data))
  time <- read_structure(given[["time"]], "time", columns, nrow(data))
  declared <- unique(c(if (is.character(clusters) && !searches) clusters, if (is.character(time)) time))
  both <- intersect(declared, names(outputs))
  if (length(both)) refuse("'", both[1], "' is an output, so it cannot also be clusters or time.")

  inputs <- expand_terms(formula[[3]], setdiff(known, taken), known)
  inputs <- inputs[!names(inputs) %in% c(declared, exposure$column, observed$column)]
  if (!length(inputs)) refuse("The formula leaves no input.")
  both <- intersect(names(inputs), names(outputs))
  if (length(both)) refuse("'", both[1], "' is on both sides of the formula.")

  # The declared columns travel beside the inputs, so that Python's notes can name them.
  X <- as_table(values_of(c(inputs, stats::setNames(as.list(declared), declared))), nrow(data))
  tables <- list(X = X, Y = as_table(outputs, nrow(data)), weights = weights$values, clusters = clusters, time = time)
  tables$exposure <- exposure$values
  tables$observed <- observed$values
  # As in lm(), the terms are computed on all the rows before any is left out.
  rows <- read_subset(given[["subset"]], columns, row.names(data), environment(formula))
  if (!identical(rows, seq_len(nrow(data)))) tables <- c(lapply(tables, take_rows, rows), list(positions = rows))
  describe <- function() describe_terms(inputs, as.list(X)[seq_along(inputs)], columns, environment(formula))
  list(
    tables = tables, describe = describe, sides = sides_of(formula, inputs, known), rows = rows,
    row_names = row.names(data)
  )
}

# Lives are named after their time: "days" for Surv(days, status).
time_label <- function(term) {
  if (!is.call(term) || length(term) < 2 || !grepl("(^|::)Surv$", label_of(term[[1]]))) return(label_of(term))
  label_of(match.call(function(time, ...) NULL, term)$time)
}

# The table. Without one, the formula's variables come from its environment.
read_data <- function(data, formula) {
  if (is.null(data)) {
    if ("." %in% all.vars(formula)) refuse("data is missing, so the formula's . stands for nothing.")
    first <- value_of(all.vars(formula)[1], "", list(), environment(formula))
    return(as_table(stats::setNames(list(), character()), NROW(first)))
  }
  if (is.matrix(data)) data <- as.data.frame(data)
  if (!is.data.frame(data)) refuse("data must be a data frame, not ", class(data)[1], ".")
  known <- as_utf8(names(data))
  repeated <- known[duplicated(known)]
  if (length(repeated)) refuse("data has more than one column named '", repeated[1], "'; rename them.")
  if (!all(nzchar(known) & !is.na(known))) refuse("data has a column without a name; name it.")
  data
}

# An argument that holds a number for each row, or names the column that does.
read_numbers <- function(given, argument, columns, rows) {
  if (is.null(given)) return(list())
  if (!is.character(given) || length(given) != 1) return(list(values = as_output(given, rows, argument)))
  column <- as_utf8(given)
  if (!column %in% names(columns)) refuse(argument, " names '", given, "', which is not in data.")
  list(values = as_output(columns[[column]], rows, argument), column = column)
}

# What formula() and gsa_columns() need. The environment is kept only if a term may use it, as it can be large.
sides_of <- function(formula, inputs, known) {
  is_column <- function(term) !is.call(term) && as_utf8(as.character(term)) %in% known
  is_plain <- all(vapply(c(formula[[2]], inputs), is_column, NA))
  needs <- columns_needed(inputs, known)
  list(left = formula[[2]], terms = inputs, needs = needs, environment = if (!is_plain) environment(formula))
}

# For each term, the columns of data that it is computed from.
columns_needed <- function(terms, known) {
  lapply(terms, function(term) {
    if (is.call(term)) intersect(as_utf8(all.vars(term)), known) else as_utf8(as.character(term))
  })
}

# A matrix or a data frame is one output for each of its columns.
columns_of <- function(value, label) {
  if (length(dim(value)) != 2 || ncol(value) < 2) return(stats::setNames(list(value), label))
  given <- if (is.null(colnames(value))) character(ncol(value)) else as_utf8(colnames(value))
  names <- ifelse(nzchar(given) & !is.na(given), given, paste0(label, ".", seq_along(given)))
  stats::setNames(lapply(seq_along(names), function(j) value[, j, drop = TRUE]), names)
}

label_of <- function(term) as_utf8(if (is.name(term)) as.character(term) else deparse1(term))

# The terms by label. A column that "." brings in is given as its name in text, and is never parsed.
expand_terms <- function(term, others, known) {
  steps <- list()
  while (is.call(term) && length(term) == 3 && label_of(term[[1]]) %in% c("+", "-")) {
    steps <- c(list(list(sign = label_of(term[[1]]), term = term[[3]])), steps)
    term <- term[[2]]
  }
  terms <- single_term(term, others, known)
  for (step in steps) {
    named <- expand_terms(step$term, others, known)
    if (step$sign == "+") {
      terms <- c(terms, named[!names(named) %in% names(terms)])
    } else {
      unknown <- setdiff(names(named), c(known, names(terms)))
      if (length(unknown)) refuse("The formula removes '", unknown[1], "', which is not in data.")
      terms <- terms[!names(terms) %in% names(named)]
    }
  }
  terms
}

single_term <- function(term, others, known) {
  if (identical(term, quote(.))) return(stats::setNames(as.list(others), others))
  if (is.numeric(term) || identical(term, quote(-1))) return(list())
  operator <- if (is.call(term)) label_of(term[[1]]) else ""
  if (operator == "(") return(expand_terms(term[[2]], others, known))
  if (operator == "offset") refuse("The formula cannot hold an offset; for a count, name its column as exposure.")
  if (operator %in% c(":", "*", "^", "/", "|", "%in%", "-", "+")) {
    refuse(
      "The formula cannot hold '", deparse1(term), "': list the inputs with +, since the methods find ",
      "interactions by themselves, and put arithmetic inside I()."
    )
  }
  stats::setNames(list(term), label_of(term))
}

value_of <- function(term, label, columns, environment) {
  if (is.character(term) || is.name(term)) {
    name <- if (is.name(term)) label_of(term) else as_utf8(term)
    if (name %in% names(columns)) return(columns[[name]])
    value <- get0(name, environment)
    if (is.null(value) || is.function(value)) refuse("The formula names '", name, "', which is not in data.")
    return(value)
  }
  tryCatch(eval(term, columns, environment), error = function(error) {
    refuse("'", label, "' in the formula failed: ", conditionMessage(error))
  })
}
