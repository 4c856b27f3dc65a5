# The package's own functions.

run_formula <- function(name, call, formula, data, sample_weight, random_state, options) {
  if ("weights" %in% names(options)) refuse("weights is not an argument; use sample_weight.")
  tables <- read_formula(formula, data, sample_weight)
  if (is.null(random_state)) random_state <- draw_seed()
  result <- call_python(name, tables, c(options, list(random_state = random_state)))
  result$random_state <- random_state
  result$call <- call
  result
}

gsa_analyze <- function(formula, data, ..., sample_weight = NULL, random_state = NULL,
                        report = NULL, json = NULL, excel = NULL) {
  files <- Filter(Negate(is.null), list(report = report, json = json, excel = excel))
  run_formula("_native.analyze", match.call(), formula, data, sample_weight, random_state, list(files = files, ...))
}

estimator <- function(name) {
  force(name)
  function(formula, data, ..., sample_weight = NULL, random_state = NULL) {
    run_formula("_native.fit", match.call(), formula, data, sample_weight, random_state, list(name = name, ...))
  }
}

gsa_correlations <- estimator("Correlations")
gsa_rank_test <- estimator("RankTest")
gsa_sobol <- estimator("SobolIndices")
gsa_ancova <- estimator("Ancova")
gsa_shapley <- estimator("ShapleyEffects")
gsa_hsic <- estimator("HSIC")
gsa_csiszar <- estimator("CsiszarIndices")
gsa_mean_point <- estimator("MeanPoint")

gsa_python <- function(module = "gsadata") {
  entry_point()
  reticulate::import(module, convert = FALSE)
}

gsa_dataset <- function(name) call_python("_native.dataset", options = list(name = name))

gsa_read_table <- function(path, ...) call_python("_native.read_table", options = list(path = path, ...))
