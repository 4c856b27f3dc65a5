study <- gsa_analyze(y ~ ., runs, model = "linear", random_state = 0)

test_that("the table may come from a pipe, or from the formula's environment", {
  piped <- runs |> gsa_analyze(y ~ ., model = "linear", random_state = 0)
  expect_identical(piped$summary, study$summary)
  expect_identical(piped$call, study$call)
  expected <- coef(gsa_correlations(y ~ a + b, runs))
  expect_equal(coef(runs |> gsa_correlations(formula = y ~ a + b)), expected)
  expect_equal(coef(runs |> gsa_correlations("y ~ a + b")), expected)
  expect_equal(coef(with(runs, gsa_correlations(y ~ a + b))), expected)
  expect_error(runs |> gsa_analyze(), "two sides")
  expect_error(gsa_analyze(y ~ .), "data is missing")
})

test_that("subset chooses rows as it does for lm", {
  least <- 0.4
  chosen <- runs$a > least
  expected <- coef(gsa_correlations(y ~ a + b, runs[chosen, ], sample_weight = "c"))
  expect_equal(coef(gsa_correlations(y ~ a + b, runs, subset = a > least, sample_weight = runs$c)), expected)
  for (rows in list(which(chosen), -which(!chosen), row.names(runs)[chosen])) {
    expect_equal(coef(gsa_correlations(y ~ ., runs, subset = rows, sample_weight = "c")), expected)
  }
  expect_identical(nobs(update(study, subset = a > least, clusters = rep(1:30, 10))), sum(chosen))
  runs$c[200] <- NA
  expect_warning(gsa_correlations(y ~ a + b, runs, subset = c > 0.1), "NA in 1 rows", class = "DataWarning")
  expect_error(gsa_correlations(y ~ ., runs, subset = 101:300, nan_policy = "raise"), "first in row 200")
  expect_error(gsa_correlations(y ~ ., runs, subset = a > 2), "leaves no row")
  expect_error(gsa_correlations(y ~ ., runs, subset = 1:301), "positions from 1 to 300")
  expect_error(gsa_correlations(y ~ ., runs, subset = speed > 2), "subset failed", class = "gsa_error")
})

test_that("the shares serve as coefficients", {
  expect_identical(coef(study), setNames(study$summary$shapley, c("b", "a", "c")))
  expect_identical(dimnames(confint(study)), list(c("b", "a", "c"), c("2.5 %", "97.5 %")))
  expect_equal(c(confint(study, "a", 0.95, "total")), c(study$summary$total_low[2], study$summary$total_high[2]))
  expect_error(confint(study, level = 0.9), "update(result, confidence = 0.9)", fixed = TRUE)
  expect_identical(colnames(confint(update(study, confidence = 0.9))), c("5 %", "95 %"))
  expect_error(confint(study, "d"), "no input")
  expect_error(confint(gsa_correlations(y ~ ., runs)), "no interval")
  expect_identical(nobs(study), 300L)
  tidied <- generics::tidy(study, conf.int = TRUE)
  expect_identical(names(tidied)[1:6], c("term", "estimate", "conf.low", "conf.high", "p.value", "verdict"))
  expect_identical(tidied$estimate, unname(coef(study)))
  expect_identical(generics::glance(study)$nobs, 300L)
})

test_that("update changes the formula or an argument, and keeps the seed and the first report", {
  set.seed(1)
  first <- runs |> gsa_analyze(y ~ ., model = "linear", json = path <- tempfile())
  expect_equal(formula(first), y ~ a + b + c)
  unlink(path)
  expect_identical(update(first)$summary, first$summary)
  expect_false(file.exists(path))
  expect_setequal(update(first, . ~ . - c + I(c^2))$summary$input, c("a", "b", "I(c^2)"))
  expect_identical(nobs(suppressWarnings(update(first, data = runs[1:100, ]))), 100L)
  expect_true("clusters" %in% names(update(first, clusters = NULL, evaluate = FALSE)))
})

test_that("the table's own columns can be had for the terms that stay", {
  terms <- gsa_analyze(y ~ I(a + 2 * b) + c, runs, model = "linear", random_state = 0)
  expect_named(runs[gsa_columns(terms)], c("a", "b"))
  expect_identical(gsa_columns(terms, terms$drop), "c")
  expect_output(print(terms), "gsa_columns(): a, b", fixed = TRUE)
  expect_identical(gsa_columns(gsa_correlations(y ~ log(b) + b, runs)), "b")
  expect_error(gsa_columns(terms, "a"), "no input")
})

test_that("fitted values are held out, and add up to the output with the residuals", {
  expect_identical(predict(study), fitted(study))
  expect_equal(fitted(study) + residuals(study), setNames(y, 1:300))
  expect_equal(sqrt(mean(residuals(study)^2)), study$scores$rmse)
  row.names(runs) <- paste0("run", 1:300)
  runs$y[102] <- NA
  some <- suppressWarnings(gsa_analyze(y ~ ., runs, subset = 300:101, model = "linear"))
  expect_equal(fitted(some) + resid(some), setNames(runs$y, row.names(runs))[300:101])
  expect_identical(nobs(some), 199L)
  expect_error(residuals(study, "pearson"), "response")
})

test_that("the residuals of an event, of classes and of a curve start from what is predicted", {
  observed <- function(...) {
    found <- suppressWarnings(gsa_analyze(..., model = "linear", random_state = 0))
    fitted(found) + residuals(found)
  }
  expect_equal(unname(observed(y ~ ., runs, event = "> 50%")), as.double(y > median(y)))
  runs$side <- factor(ifelse(runs$a > 0.5, "right", "left"), c("right", "left"))
  both <- observed(cbind(y, side) ~ ., runs)
  expect_identical(colnames(both), c("y", "side.right", "side.left"))
  expect_equal(unname(both), unname(cbind(y, runs$a > 0.5, runs$a <= 0.5)))
  X$Y <- cbind(t1 = y, t2 = y + X$a, t3 = y * X$b)
  expect_equal(unname(observed(Y ~ ., X, curve = TRUE)), unname(X$Y))
})
