# The methods that R's fitted models have, but for predict().

fitted.gsa_study <- function(object, ...) {
  refuse_dots("fitted()", ...)
  by_row(object, "held_out")
}

residuals.gsa_study <- function(object, type = "response", ...) {
  refuse_dots("residuals()", ...)
  if (!identical(type, "response")) refuse("type must be \"response\": what was observed, less its prediction.")
  by_row(object, "residuals")
}

by_row <- function(study, field) {
  if (is.null(study[[field]])) {
    refuse("This study came from JSON or an earlier release, without its rows' predictions; give predict() newdata.")
  }
  study[[field]]
}

coef.gsa_result <- function(object, index = attr(object, "plotted")[1], ...) {
  refuse_dots("coef()", ...)
  table <- as.data.frame.gsa_result(object)
  check_index(index, table)
  stats::setNames(table[[index]], row_labels(table))
}

check_index <- function(index, table) {
  numeric <- names(table)[vapply(table, is.numeric, NA)]
  numeric <- setdiff(numeric, c(paste0(numeric, "_low"), paste0(numeric, "_high")))
  if (length(index) != 1 || !index %in% numeric) refuse("index must be one of ", toString(numeric), ".")
}

confint.gsa_result <- function(object, parm, level = attr(object, "confidence"), index = attr(object, "plotted")[1],
                               ...) {
  refuse_dots("confint()", ...)
  table <- as.data.frame.gsa_result(object)
  check_index(index, table)
  ends <- paste0(index, c("_low", "_high"))
  if (!all(ends %in% names(table))) {
    if (!is.null(attr(object, "confidence"))) refuse("'", index, "' has no interval.")
    refuse("This result has no interval of '", index, "'; use update(result, confidence = 0.95).")
  }
  check_level(level, object)
  headings <- if (is.null(level)) c("low", "high") else paste(signif(50 * (1 + c(-level, level)), 4), "%")
  bounds <- matrix(unlist(table[ends]), ncol = 2, dimnames = list(row_labels(table), headings))
  if (missing(parm)) return(bounds)
  if (is.character(parm)) {
    # The name of an input stands for its rows under all the outputs.
    found <- lapply(parm, function(name) which(table$input == name | rownames(bounds) == name))
    if (!all(lengths(found))) refuse("parm names '", parm[!lengths(found)][1], "', which is no input.")
    parm <- unlist(found)
  }
  bounds[parm, , drop = FALSE]
}

# The bounds are not those of a normal law, so no other level follows from them.
check_level <- function(level, result) {
  if (!is.null(level) && !isTRUE(all.equal(level, attr(result, "confidence")))) {
    refuse("The intervals were not computed at that level; use update(result, confidence = ", deparse1(level), ").")
  }
}

nobs.gsa_study <- function(object, ...) {
  rows <- object[["rows"]]
  if (length(unique(rows)) == 1) unname(rows[1]) else rows
}

formula.gsa_result <- function(x, ...) written_out(x, parent.frame())

# The formula with each input in the place of ".". The result keeps an environment only if a term needs one.
written_out <- function(result, caller) {
  sides <- attr(result, "sides")
  if (is.null(sides)) refuse("This result does not hold its formula, as it came from JSON or an earlier release.")
  terms <- lapply(unname(sides$terms), function(term) if (is.character(term)) as.name(term) else term)
  right <- Reduce(function(sum, term) call("+", sum, term), terms)
  stats::as.formula(call("~", sides$left, right), if (is.null(sides[["environment"]])) caller else sides$environment)
}

update.gsa_result <- function(object, formula., ..., evaluate = TRUE) {
  call <- object[["call"]]
  if (is.null(call)) refuse("This result does not hold its call, as it came from JSON or from Python.")
  # The same seed, so that only the changes move the result; and no file of the first result is overwritten.
  call[intersect(c("report", "json", "excel"), names(call))] <- NULL
  call$random_state <- object[["random_state"]]
  if (!missing(formula.)) call$formula <- stats::update(written_out(object, parent.frame()), formula.)
  changes <- as.list(substitute(list(...)))[-1]
  if (length(changes) && (is.null(names(changes)) || !all(nzchar(names(changes))))) {
    refuse("Every change but the formula needs the name of its argument.")
  }
  for (name in names(changes)) call[name] <- changes[name]
  if (evaluate) eval(call, parent.frame()) else call
}

# For the package generics, and so for broom, whose names the columns have.
tidy.gsa_result <- function(x, index = attr(x, "plotted")[1], conf.level = NULL, ...) {
  table <- as.data.frame.gsa_result(x)
  check_index(index, table)
  check_level(conf.level, x)
  sources <- c(
    output = "output", term = "input", estimate = index, conf.low = paste0(index, "_low"),
    conf.high = paste0(index, "_high"), p.value = if (inherits(x, "gsa_study")) "p_conditional" else "p_adjusted",
    verdict = "verdict", role = "role"
  )
  sources <- sources[sources %in% names(table)]
  as_tidy(stats::setNames(table[sources], names(sources)))
}

glance.gsa_study <- function(x, ...) {
  table <- x[["scores"]]
  for (name in setdiff(names(x[["promise"]]), "output")) table[[name]] <- x[["promise"]][[name]]
  as_tidy(cbind(table, nobs = unname(x[["rows"]])))
}

as_tidy <- function(table) if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table) else table
