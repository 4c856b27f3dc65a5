# Laws of the inputs, and the designs that are drawn from them. A law holds Python's as bytes, so saveRDS() keeps it.

gsa_marginal <- function(family, ...) described("_laws.marginal", family, list(...))

gsa_copula <- function(family, ...) described("_laws.copula", family, list(...))

described <- function(name, family, parameters) {
  if (!is.character(family) || length(family) != 1) refuse("family must be one name, as text.")
  # Parameters may come in order or by name, as they do for rnorm().
  names <- if (is.null(names(parameters))) character(length(parameters)) else names(parameters)
  call_python(name, options = list(family = family, names = as.list(names), values = unname(parameters)))
}

gsa_law <- function(..., copula = NULL) {
  marginals <- list(...)
  if (length(marginals) == 1 && is.null(names(marginals)) && !is.object(marginals[[1]])) marginals <- marginals[[1]]
  inputs <- names(marginals)
  if (!is.list(marginals) || is.null(inputs) || !all(nzchar(inputs)) || anyDuplicated(inputs)) {
    refuse("Give each marginal the name of its input, once: gsa_law(load = gsa_marginal(\"norm\", 500, 40)).")
  }
  for (name in inputs) {
    if (!inherits(marginals[[name]], c("gsa_marginal", "python.builtin.object"))) {
      refuse("The marginal of '", name, "' must come from gsa_marginal().")
    }
  }
  labels <- lapply(marginals, function(one) if (inherits(one, "gsa_marginal")) one$text else "from Python")
  call_python("_laws.law", options = list(marginals = lapply(marginals, as_option), labels = labels, copula = copula))
}

gsa_fit_law <- function(data) call_python("_laws.fit_law", list(X = as.data.frame(data)))

print.gsa_stored <- function(x, ...) {
  writeLines(x$text)
  invisible(x)
}

gsa_sample <- function(law, n, random_state = NULL) draw_rows("sample", law, n, random_state)

gsa_log_density <- function(law, data) {
  call_python("_laws.log_density", list(X = as.data.frame(data)), list(law = check_law(law)))
}

check_law <- function(law) {
  if (!inherits(law, c("gsa_law", "python.builtin.object"))) {
    refuse("law must come from gsa_law() or gsa_fit_law(), not be a ", class(law)[1], ".")
  }
  law
}

draw_rows <- function(design, law, n, random_state, options = list()) {
  fixed <- list(design = design, law = check_law(law), n = n, random_state = seed_or_draw(random_state))
  call_python("_laws.draw", options = c(fixed, options))
}

gsa_pick_freeze <- function(law, n, ..., random_state = NULL) draw_rows("pick_freeze", law, n, random_state, list(...))

gsa_fast <- function(law, n, ..., random_state = NULL) draw_rows("fast", law, n, random_state, list(...))

gsa_replicated_lhs <- function(law, n, ..., random_state = NULL) {
  draw_rows("replicated_lhs", law, n, random_state, list(...))
}

gsa_importance <- function(model, law, event, n, ..., random_state = NULL) {
  draw_rows("importance", law, n, random_state, list(model = model, event = event, ...))
}

gsa_condense <- function(model, law, n, ..., random_state = NULL) {
  draw_rows("condense", law, n, random_state, list("function" = model, ...))
}
