# Questions for a study's model, and the comparison of two tables.

ask <- function(question, study, data = list(), options = list()) {
  check_study(study)
  data$stored <- stored_study(study)
  options$model <- attr(study, "predictor")[["model"]]
  reply <- call_python(paste0("_questions.", question), data, options)
  structure(reply$table, notes = reply$notes)
}

gsa_what_if <- function(study, shift = NULL, scale = NULL, fix = NULL) {
  changes <- Filter(Negate(is.null), list(shift = shift, scale = scale, fix = fix))
  ask("what_if", study, Map(as_one_row, changes, names(changes)))
}

as_one_row <- function(amounts, argument) {
  is_named <- !length(amounts) || (!is.null(names(amounts)) && all(nzchar(names(amounts))))
  if (!is_named || anyDuplicated(names(amounts)) || any(lengths(amounts) != 1)) {
    refuse(argument, " must name each input once, with one amount, such as c(speed = 0.5).")
  }
  as_table(as.list(amounts), 1)
}

gsa_levers <- function(study, target = 0.5) ask("levers", study, options = list(target = target))

gsa_freeze <- function(study) ask("freeze", study)

gsa_within <- function(study, condition) ask("within", study, options = list(condition = condition))

gsa_explain <- function(study, newdata) {
  check_study(study)
  stored_study(study)
  table <- ask("explain", study, list(X = new_inputs(study, newdata)))
  row.names(table) <- row.names(as.data.frame(newdata))
  table
}

gsa_survival <- function(study, newdata, times) {
  check_study(study)
  stored_study(study)
  table <- ask("survival", study, list(X = new_inputs(study, newdata), times = times))
  matrix(unlist(table, use.names = FALSE), nrow(table), dimnames = list(row.names(as.data.frame(newdata)), times))
}

gsa_compare <- function(formula, before, after, ..., sample_weight = NULL, exposure = NULL, clusters = "auto",
                        time = NULL, random_state = NULL, report = NULL, json = NULL) {
  if (!is.data.frame(before) || !is.data.frame(after)) refuse("before and after must be data frames.")
  extra <- c(setdiff(names(before), names(after)), setdiff(names(after), names(before)))
  if (length(extra)) refuse("The tables must have the same columns, but only one has '", extra[1], "'.")
  other <- vapply(before, is.numeric, NA) != vapply(after[names(before)], is.numeric, NA)
  if (any(other)) refuse("'", names(before)[other][1], "' holds numbers in one table only; give it one type.")
  # The terms are computed on both tables at once, so that scale(b) means the same in each.
  data <- rbind(as.data.frame(before), as.data.frame(after), make.row.names = FALSE)
  read <- read_formula(list(
    formula = formula, data = data, sample_weight = sample_weight, exposure = exposure, clusters = clusters, time = time
  ))
  files <- Filter(Negate(is.null), list(report = report, json = json))
  options <- list(rows_before = nrow(before), files = files, random_state = seed_or_draw(random_state), ...)
  call_python("_questions.compare", read$tables, options)
}

print.gsa_comparison <- function(x, ...) {
  cat(attr(x, "text"), "\n", sep = "")
  invisible(x)
}

plot.gsa_comparison <- function(x, ...) {
  steps <- c(x$summary$contribution, x$remainder)
  labels <- c(x$summary$input, "Remainder")
  ends <- attr(x, "before") + cumsum(steps)
  starts <- ends - steps
  low <- starts + c(x$summary$contribution_low, NA)
  high <- starts + c(x$summary$contribution_high, NA)
  places <- rev(seq_along(steps))
  previous <- graphics::par(mar = c(4, min(1 + max(nchar(labels)) / 2, 15), 2, 1))
  on.exit(graphics::par(previous))
  graphics::plot(
    range(starts, ends, low, high, na.rm = TRUE), c(0.5, length(steps) + 0.5),
    type = "n", yaxt = "n", xlab = "From before to after", ylab = "", ...
  )
  colours <- c(ifelse(x$summary$contribution >= 0, "#0072B2", "#E69F00"), "grey70")
  graphics::rect(starts, places - 0.3, ends, places + 0.3, col = colours, border = NA)
  graphics::segments(low, places, high, places)
  graphics::axis(2, places, labels, las = 1, tick = FALSE)
  invisible(x)
}
