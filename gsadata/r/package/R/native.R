# The package's functions of a formula and a table.

# What such a function was called with, read from its frame. The table may come first, as it does from a pipe.
read_call <- function(frame, call, caller) {
  is_given <- function(name) !eval(call("missing", as.name(name)), frame)
  formula <- if (is_given("formula")) frame$formula
  data <- if (is_given("data")) frame$data
  if ((is.data.frame(formula) || is.matrix(formula)) && !is.data.frame(data) && !is.matrix(data)) {
    swapped <- match(c("formula", "data"), names(call))
    if (!anyNA(swapped)) call[swapped] <- call[rev(swapped)]
    table <- formula
    formula <- data
    data <- table
  }
  if (is.character(formula) && length(formula) == 1 && grepl("~", formula, fixed = TRUE)) {
    formula <- stats::as.formula(formula, caller)
  }
  given <- list(call = call, formula = formula, data = data, subset = substitute(subset, frame))
  for (name in c("sample_weight", "clusters", "time", "random_state")) given[[name]] <- get(name, frame)
  given
}

run_formula <- function(name, given, options) {
  if ("weights" %in% names(options)) refuse("weights is not an argument; use sample_weight.")
  if ("na.action" %in% names(options)) refuse("na.action is not an argument; use nan_policy.")
  read <- read_formula(given)
  if (is.list(options[["cv"]]) && !inherits(options[["cv"]], "python.builtin.object")) {
    read$tables$folds <- read_folds(options[["cv"]], read$rows, length(read$row_names))
    options["cv"] <- list(NULL)
  }
  random_state <- seed_or_draw(given[["random_state"]])
  result <- call_python(name, read$tables, c(options, list(random_state = random_state)))
  result$random_state <- random_state
  result$call <- without_addresses(given$call)
  attr(result, "sides") <- read$sides
  if (inherits(result, "gsa_study")) {
    model <- options[["model"]]
    is_ours <- is_model(model) && !inherits(model, "python.builtin.object")
    kept <- list(model = if (is_ours) model, order = column_order(read$tables$Y))
    attr(result, "predictor") <- c(attr(result, "predictor"), read$describe(), kept)
    for (field in c("held_out", "residuals")) {
      result[[field]] <- as_predictions(result[[field]], kept$order, read$row_names[read$rows])
    }
  }
  result
}

# A result prints its call, and a database's URL in it may hold a password.
without_addresses <- function(x) {
  if (is.call(x)) return(as.call(lapply(x, without_addresses)))
  if (is.character(x)) sub("^([[:alnum:]+_]+://).*", "\\1...", x) else x
}

gsa_analyze <- function(formula, data, ..., subset = NULL, sample_weight = NULL, exposure = NULL, observed = NULL,
                        clusters = "auto", time = NULL, random_state = NULL, report = NULL, json = NULL, excel = NULL) {
  files <- Filter(Negate(is.null), list(report = report, json = json, excel = excel))
  given <- read_call(environment(), match.call(), parent.frame())
  given$exposure <- exposure
  given$observed <- observed
  given$takes_lives <- TRUE
  run_formula("_native.analyze", given, list(files = files, ...))
}

check_study <- function(study) {
  if (!inherits(study, "gsa_study")) refuse("study must be a result of gsa_analyze(), not ", class(study)[1], ".")
}

gsa_write <- function(study, report = NULL, json = NULL, excel = NULL) {
  check_study(study)
  files <- Filter(Negate(is.null), list(report = report, json = json, excel = excel))
  if (!length(files)) refuse("Name a file to write, as report, json or excel.")
  options <- list(files = files, model = attr(study, "predictor")[["model"]])
  call_python("_native.write", list(stored = stored_study(study)), options)
  invisible(study)
}

gsa_best <- function(study, k) {
  check_study(study)
  if (!is.numeric(k) || length(k) != 1 || !is.finite(k) || k < 1 || k %% 1 != 0) {
    refuse("k must be a whole number of at least 1.")
  }
  joins <- attr(study, "joins")  # An earlier release kept the least k at which each column is among the best.
  if (length(joins)) return(names(joins)[joins <= k])
  best <- attr(study, "best")
  if (is.null(best)) refuse("The inputs explain no output of this study, so none of them is best.")
  set <- best$sets[[min(k, length(best$sets))]]
  if (is.character(set)) set else best$order[seq_len(set)]
}

gsa_columns <- function(result, inputs = result$keep) {
  if (!inherits(result, "gsa_result")) {
    refuse("result must come from gsa_analyze() or an estimator, not be a ", class(result)[1], ".")
  }
  needs <- attr(result, "sides")[["needs"]]
  if (is.null(needs)) needs <- attr(result, "predictor")[["needs"]]  # Where an earlier release kept them.
  if (is.null(needs)) refuse("This result does not hold its formula, as when it was read from JSON; use its keep.")
  unknown <- setdiff(inputs, names(needs))
  if (length(unknown)) refuse("inputs names '", unknown[1], "', which is no input of this result.")
  unique(as.character(unlist(needs[as.character(inputs)])))
}

estimator <- function(name) {
  force(name)
  function(formula, data, ..., subset = NULL, sample_weight = NULL, clusters = "auto", time = NULL,
           random_state = NULL) {
    given <- read_call(environment(), match.call(), parent.frame())
    run_formula("_native.fit", given, list(name = name, ...))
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
gsa_pawn <- estimator("PAWN")
gsa_optimal_transport <- estimator("OptimalTransport")
gsa_quantile <- estimator("QuantileIndices")
gsa_robustness <- estimator("Robustness")

gsa_python <- function(module = "gsadata") {
  entry_point()
  reticulate::import(module, convert = FALSE)
}

gsa_dataset <- function(name) call_python("_native.dataset", options = list(name = name))

gsa_read_table <- function(path, ...) call_python("_native.read_table", options = list(path = path, ...))

gsa_read_study <- function(path) call_python("_native.read_study", options = list(path = path))
