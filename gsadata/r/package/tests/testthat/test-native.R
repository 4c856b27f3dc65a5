test_that("a study has its verdict, its methods and its reports", {
  files <- tempfile(fileext = c(".html", ".json"))
  study <- gsa_analyze(y ~ ., runs, report = files[1], json = files[2])
  expect_s3_class(study, "gsa_study")
  expect_identical(study[c("keep", "drop", "unsure")], list(keep = c("a", "b"), drop = "c", unsure = character()))
  expect_identical(names(as.data.frame(study))[1:2], c("input", "verdict"))
  expect_named(study$explained, "y")
  expect_output(print(study), "Drop: c")
  expect_output(print(summary(study)), "shapley_low.*Notes")
  expect_drawn(study)
  expect_true(all(file.size(files) > 500))
  stored <- gsa_read_study(files[2])
  expect_equal(stored[names(stored)], study[setdiff(names(study), c("held_out", "residuals", "random_state", "call"))])
  expect_identical(gsa_best(stored, 1), "b")
  expect_error(predict(stored, runs), "read from JSON")
  expect_error(gsa_analyze(y ~ ., runs, report = file.path(tempfile(), "r.html")), "does not exist")
})

test_that("every estimator finds the strongest input", {
  scores <- list(
    johnson = gsa_correlations, statistic = gsa_rank_test, total = gsa_sobol, ancova = gsa_ancova,
    shapley = gsa_shapley, r2 = gsa_hsic, hellinger = gsa_csiszar,
    importance = function(...) gsa_mean_point(..., event = "> 70%"),
    median = gsa_pawn, transport = gsa_optimal_transport, first = function(...) gsa_quantile(..., quantile = 0.7),
    up = function(...) gsa_robustness(..., event = "> 60%")
  )
  for (score in names(scores)) {
    result <- scores[[score]](y ~ ., runs, random_state = 0)
    table <- as.data.frame(result)
    expect_identical(table$input, c("a", "b", "c"))
    expect_identical(which.max(table[[score]]), 2L)
    expect_output(print(summary(result)), "Keep: .*b")
    expect_drawn(result)
  }
})

test_that("a curve gets one index, and robustness follows further shifts", {
  curve <- gsa_optimal_transport(cbind(y, twice = 2 * y) ~ ., runs, curve = TRUE)
  expect_identical(curve$indices$input, c("a", "b", "c"))
  moved <- gsa_robustness(y ~ ., runs, event = "> 50%", shifts = c(-0.2, 0.3), over_shifts = c(0, 0.3))
  expect_equal(moved$over_shifts$shift, c(0, 0.3))
  expect_equal(moved$over_shifts$b, c(0, moved$indices$up[2]))
  expect_equal(moved$baseline, 0.5)
  expect_equal(nrow(gsa_robustness(y ~ ., runs, event = "> 50%", over_shifts = TRUE)$over_shifts), 11)
})

test_that("set.seed fixes a result, and the seed is reported", {
  fit <- function(seed, ...) {
    set.seed(seed)
    gsa_sobol(y ~ ., runs, method = "rank", confidence = 0.9, ...)
  }
  suppressWarnings({
    expect_identical(fit(1), fit(1))
    expect_false(identical(fit(1)$indices, fit(2)$indices))
    expect_identical(fit(2, random_state = fit(1)$random_state)$indices, fit(1)$indices)
  })
})

test_that("formulas choose, remove and transform columns", {
  inputs <- function(formula, data = runs, ...) gsa_correlations(formula, data, ...)$indices$input
  expect_identical(inputs(y ~ . - c), c("a", "b"))
  expect_identical(inputs(y ~ b + log(a) - 1), c("b", "log(a)"))
  expect_identical(inputs(exp(y) ~ . - (a + c)), "b")
  expect_identical(inputs(y ~ ., sample_weight = "c"), c("a", "b"))
  expect_identical(inputs(y ~ ., groups = list(ab = c("a", "b"), just = "c")), c("ab", "just"))
  both <- gsa_correlations(cbind(y, twice = 2 * y) ~ ., runs)
  expect_identical(both$indices$output, rep(c("y", "twice"), each = 3))
  expect_named(both$r2, c("y", "twice"))
  expect_equal(both$indices$pearson[1:3], unname(cor(X, y)[, 1]))
  twice <- cbind(runs, z = 2 * y)
  expect_identical(inputs(twice[c("y", "z")] ~ ., twice), rep(c("a", "b", "c"), 2))
  expect_named(gsa_correlations(cbind(y, m = outer(y, 1:2)) ~ ., runs)$r2, c("y", "m.1", "m.2"))
  expect_error(inputs(cbind(y, cbind(y, c)) ~ .), "'y'")
  expect_error(inputs(y ~ a * b), "interactions")
  expect_error(inputs(y ~ . - d), "removes 'd'")
  expect_error(inputs(y ~ speed), "names 'speed'")
  expect_error(inputs(y ~ y + a), "both sides")
  expect_error(inputs(~a), "two sides")
  expect_error(inputs(y ~ poly(a, 2)), "several columns")
  expect_error(inputs(y ~ ., cbind(runs, a = 1)), "more than one column named 'a'")
})

test_that("a study has its rows, its scores, its best inputs and its notes' codes", {
  runs$a[1:30] <- NA
  study <- suppressWarnings(gsa_analyze(y ~ ., runs, always_keep = "c", model = "boosting", random_state = 0))
  expect_identical(study$rows, c(y = 300L))
  expect_named(study$scores, c("output", "explained", "explained_rows", "rmse"))
  expect_named(study$path, c("output", "size", "input", "explained"))
  expect_identical(study$keep, c("a", "b", "c"))
  expect_identical(study$note_inputs[study$note_codes == "blanks"], list("a"))
  expect_setequal(gsa_best(study, 2), study$path$input[1:2])
  expect_length(gsa_best(study, 9), 3)
  expect_error(gsa_best(study, 1.5), "whole number", class = "gsa_error")
  lost <- tryCatch(gsa_analyze(y ~ ., runs, nan_policy = "omit"), gsa_warning = identity)
  expect_identical(lost$code, "lost_rows")
})

test_that("a factor output is classes", {
  study <- suppressWarnings(gsa_analyze(Species ~ ., iris, random_state = 0))
  expect_gt(study$scores$accuracy, 0.9)
  expect_output(print(study), "Accuracy: 0.9")
  chances <- predict(study, iris[c(1, 60, 110), ])
  expect_identical(dimnames(chances), list(c("1", "60", "110"), levels(iris$Species)))
  expect_near(chances, diag(3), 0.2)
  best <- suppressWarnings(gsa_shapley(Species ~ ., iris, keep = 1, rank_by = "joint", random_state = 0))
  expect_match(best$keep, "^Petal")
})

test_that("clusters and time take names or values, and are never inputs", {
  runs$site <- rep(letters[1:20], 15)
  runs$day <- as.Date("2024-01-01") + 1:300
  fit <- function(formula = y ~ ., ...) gsa_rank_test(formula, runs, random_state = 0, ...)$indices
  named <- fit(y ~ a + b + c, clusters = "site")
  expect_identical(named$input, c("a", "b", "c"))
  expect_identical(fit(y ~ . - day, clusters = runs$site), named)
  expect_identical(fit(y ~ a + b + c + site, clusters = "site"), named)
  expect_identical(fit(y ~ a + b + c, clusters = factor(runs$site)), named)
  expect_identical(fit(clusters = c("site", "day"))$input, named$input)
  expect_identical(fit(clusters = "site", time = "day")$input, named$input)
  expect_identical(fit(y ~ a + b + c, time = 1:300), fit(y ~ a + b + c, time = "day"))
  expect_identical(fit(y ~ a + site, clusters = NULL)$input, c("a", "site"))
  expect_error(fit(clusters = "town"), "names 'town'", class = "gsa_error")
  expect_error(fit(clusters = 1:7), "each of its 300 rows")
  expect_error(fit(time = "y"), "is an output")
  expect_error(fit(y ~ site, clusters = "site"), "no input")
  expect_error(fit(clusters = replace(runs$site, 4, NA)), "first in row 4")

  study <- suppressWarnings(gsa_analyze(y ~ . - day, runs, clusters = "site", random_state = 0))
  expect_setequal(c(study$keep, study$drop), named$input)
  expect_match(study$notes[study$note_codes == "batches"], "20 batches, by 'site'")
  expect_output(print(study), "on unseen batches")
})

test_that("names stay text", {
  names <- c("stop('run')", "d\u00e9bit (m\u00b3/s)", "`$x_{")
  result <- gsa_correlations(y ~ ., stats::setNames(runs, c(names, "y")))
  expect_identical(result$indices$input, names)
  expect_drawn(result)
})

test_that("Python's warnings and errors become R's", {
  runs$a[c(7, 9)] <- NA
  expect_warning(gsa_correlations(y ~ ., runs), "2 of 300", class = "DataWarning")
  expect_error(gsa_correlations(y ~ ., runs, nan_policy = "raise"), "first in row 7", class = "gsa_error")
  expect_error(gsa_sobol(y ~ ., runs, metod = "rank"), "did you mean 'method'")
  expect_error(gsa_sobol(y ~ ., runs, weights = runs$b), "use sample_weight")
  expect_error(gsa_sobol(y ~ ., runs, "rank"), "needs a name")
})

test_that("an R function or a fitted model serves as the model", {
  exact <- cbind(X, y = linear(X))
  for (model in list(linear, lm(y ~ a + b, exact))) {
    expect_near(gsa_sobol(y ~ ., exact, model = model, random_state = 0)$indices$total, c(0.2, 0.8, 0), 0.08)
  }
  expect_error(gsa_sobol(y ~ ., exact, model = function(X) stop("no licence")), "R model failed: no licence")
  expect_error(gsa_sobol(y ~ ., exact, model = function(X) 1), "one for each row")
  expect_error(gsa_sobol(y ~ ., exact, model = linear, n_jobs = 2), "n_jobs")
  noisy <- function(X) {
    warning("coarse mesh")
    linear(X)
  }
  expect_match(tryCatch(gsa_sobol(y ~ ., exact, model = noisy), warning = conditionMessage), "coarse mesh")
})

test_that("a law made in Python is honoured", {
  unit <- gsa_python("scipy.stats")$uniform()
  law <- gsa_python()$JointLaw(list(a = unit, b = unit, c = unit))
  expect_near(gsa_sobol(y ~ ., cbind(X, y = linear(X)), law = law)$indices$first, c(0.2, 0.8, 0), 1e-6)
})

test_that("every kind of column crosses to Python and back, with its missing values", {
  kinds <- data.frame(
    logical = c(TRUE, NA, FALSE), integer = c(NA, -2147483647L, 3L), double = c(pi, -Inf, NA),
    text = c("NA", NA, "\u00e9t\u00e9"), factor = factor(c("NA", NA, "z"), c("z", "unused", "NA")),
    ordered = ordered(c("low", "high", NA), c("low", "high")), date = as.Date(c("1500-03-01", NA, "2024-02-29")),
    time = as.POSIXct(c(NA, "2024-03-31 03:30:00.25", "2024-01-01 00:00:00"), "Europe/Paris"),
    duration = as.difftime(c(1.5, NA, 90), units = "secs")
  )
  names(kinds)[3] <- "\u03c3"
  there_and_back <- function(x) {
    wire <- gsa_python("gsadata.tables.r_wire")
    unpack(reticulate::py_to_r(wire$pack(wire$unpack(pack(x)))))
  }
  expect_identical(there_and_back(kinds), kinds)
  expect_identical(there_and_back(tibble::as_tibble(kinds)), kinds)
  expect_identical(there_and_back(kinds[2, ]), kinds[2, ])
  expect_identical(there_and_back(kinds[0, ]), kinds[0, ])
  expect_identical(there_and_back(mtcars), mtcars)
})

test_that("a study says how its inputs act", {
  set.seed(1)
  runs <- data.frame(a = runif(600), b = runif(600), kind = sample(c("u", "v"), 600, TRUE))
  runs$y <- runs$a > 0.5 & runs$kind == "u"
  study <- suppressWarnings(gsa_analyze(y ~ ., runs))
  expect_setequal(study$effects$label[study$effects$input == "kind"], c("u", "v"))
  expect_equal(c(study$interactions$a, study$interactions$b), c("a", "kind"))
  expect_equal(study$rules$rule[1], 'a > 0.5 and kind == "u"')
  expect_near(predict(study, data.frame(a = 0.8, b = 0.5, kind = c("u", "v"))), c(1, 0), 0.05)
})

test_that("a study predicts through its formula, also once it is saved", {
  power <- 2
  study <- gsa_analyze(y ~ scale(a) + I(b^power) + c, runs, random_state = 0)
  new <- data.frame(b = c(0.3, 0.8), a = c(0.2, 0.4), c = 0.5, other = "x", row.names = c("p", "q"))
  expect_near(expect_silent(predict(study, new)), c(0.8, 2), 0.08)
  expect_named(predict(study, new[2, ]), "q")
  expect_length(predict(study, new[0, ]), 0)
  saveRDS(study, file <- tempfile())
  expect_identical(predict(readRDS(file), new), predict(study, new))
  warned <- expect_warning(predict(study, transform(new, a = c(0.5, 9))), "1 of 2 rows", class = "DataWarning")
  expect_identical(warned$code, "outside")
  b <- c(0.1, 0.1)
  expect_error(predict(study, new[-1]), "newdata lacks 'I(b^power)'", fixed = TRUE, class = "gsa_error")
  expect_error(predict(study, 1:3), "newdata must be")
  expect_error(predict(study, new, type = "response"), "type is not supported")
  centred <- gsa_analyze(y ~ I(a - mean(a)) + b, runs, model = "linear")
  expect_error(predict(centred, new), "depends on other rows")
})

test_that("a study predicts events, several outputs, and by an R model", {
  new <- data.frame(a = c(0.2, 0.8), b = c(0.2, 0.8), c = 0.5)
  expect_near(predict(gsa_analyze(y ~ ., runs, event = "> 1.5", random_state = 0), new), c(0, 1), 0.05)
  expect_equal(predict(gsa_analyze(y ~ ., runs, model = linear), new), c("1" = 0.6, "2" = 2.4))
  runs$side <- ifelse(runs$a > 0.5, "right", "left")
  both <- predict(suppressWarnings(gsa_analyze(cbind(y, side) ~ ., runs, random_state = 0)), new)
  expect_identical(colnames(both), c("y", "side.left", "side.right"))
  expect_near(both, c(0.6, 2.4, 1, 0, 0, 1), 0.1)
})

test_that("a database is read by table or by query, and no call shows its address", {
  entry_point()
  database <- reticulate::import("sqlite3")$connect(path <- tempfile())
  database$executescript("CREATE TABLE runs (a, kind); INSERT INTO runs VALUES (1.5, 'u'), (2.5, NULL);
                          CREATE TABLE other (z)")
  database$close()
  expect_equal(gsa_read_table(path, table = "runs"), data.frame(a = c(1.5, 2.5), kind = c("u", NA)))
  expect_equal(gsa_read_table(path, query = "SELECT a FROM runs WHERE a > 2"), data.frame(a = 2.5))
  expect_error(gsa_read_table(path), "'other' and 'runs'", class = "gsa_error")
  result <- gsa_correlations(y ~ ., (function(url) runs)("postgresql://ann:s3cret@127.0.0.1/runs")[, -3])
  expect_output(print(result), '("postgresql://...")[, -3]', fixed = TRUE)
})

test_that("a curve gets one verdict, and its shares at each point", {
  X$Y <- cbind(t2 = 3 * X$a, t10 = X$a + X$b, t1 = 2 * X$b, end = 7)
  study <- suppressWarnings(gsa_analyze(Y ~ ., X, curve = TRUE, random_state = 0, json = path <- tempfile()))
  expect_identical(study$summary$verdict, c("keep", "keep", "drop"))
  expect_named(study$along, c("point", "input", "shapley"))
  expect_identical(study$along$point, rep(colnames(X$Y), each = 3))
  expect_near(study$along$shapley[study$along$input == "a"][1:3], c(1, 0.5, 0), 0.06)
  expect_true(all(is.na(study$along$shapley[study$along$point == "end"])))
  expect_identical(unique(study$effects$point[study$effects$input == "b"]), "t1")
  expect_equal(gsa_read_study(path)$along, study$along)
  new <- predict(study, data.frame(a = 0.2, b = 0.5, c = 0.5))
  expect_equal(new, rbind("1" = c(t2 = 0.6, t10 = 0.7, t1 = 1, end = 7)), tolerance = 0.01)
  expect_drawn(study)
  expect_identical(nrow(gsa_analyze(y ~ ., runs, model = "linear")$along), 0L)
})
