# The probability of an event, and the methods that take a model and a law in place of a table.

gsa_exceedance <- function(y, event, sample_weight = NULL, likelihood_ratio = NULL, ..., observed = NULL) {
  if (inherits(y, "Surv")) {
    if (!is.null(observed)) refuse("Surv() says already which lives were seen to end, so leave observed out.")
    lives <- read_surv(y)
    y <- lives$time
    observed <- lives$ended
  }
  outputs <- if (is.data.frame(y)) y else as_table(columns_of(y, "y"), NROW(y))
  numbers <- list(sample_weight = sample_weight, likelihood_ratio = likelihood_ratio, observed = observed)
  numbers <- Filter(Negate(is.null), numbers)
  numbers <- Map(as_output, numbers, nrow(outputs), names(numbers))
  table <- call_python("_reliability.exceedance", c(list(Y = outputs), numbers), list(event = event, ...))
  structure(table, class = c("gsa_exceedance", "data.frame"))
}

plot.gsa_exceedance <- function(x, ...) {
  draw_picture(dots(x$output, x, "probability", "Probability"), ...)
  invisible(x)
}

gsa_form <- function(model, law, event, ...) {
  call_python("_reliability.form", options = list(model = model, law = check_law(law), event = event, ...))
}

print.gsa_form <- function(x, digits = 4, ...) {
  cat("FORM: beta ", signif(x$beta, digits), ", probability ", signif(x$probability, digits), "\n", sep = "")
  cat("SORM: ", paste(names(x$sorm), signif(x$sorm, digits), collapse = ", "), "\n\n", sep = "")
  print(as.data.frame(x), digits = digits, row.names = FALSE)
  invisible(x)
}

as.data.frame.gsa_form <- function(x, row.names = NULL, optional = FALSE, ...) {
  data.frame(x$importance, design_point = unname(x$design_point), row.names = row.names)
}

plot.gsa_form <- function(x, ...) {
  draw_picture(dots(x$importance$input, x$importance, c("classical", "elliptical"), "Importance factor"), ...)
  invisible(x)
}

gsa_taylor <- function(model, law, ...) {
  found <- call_python("_reliability.taylor", options = list(model = model, law = check_law(law), ...))
  structure(found$table, mean = found$mean, variance = found$variance, class = c("gsa_taylor", "data.frame"))
}

plot.gsa_taylor <- function(x, ...) {
  draw_picture(dots(x$input, x, "importance", "Importance factor"), ...)
  invisible(x)
}
