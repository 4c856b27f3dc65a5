test_that("tell returns the object and updates it in place", {
  x <- sobolrank(NULL, X)
  expect_output(print(x), "Waiting for tell")
  told <- expect_invisible(tell(x, y))
  expect_identical(x, told)
  expect_identical(dim(x$S), c(3L, 1L))
  kept <- list(one = sobolrank(NULL, X))
  tell(kept$one, y)
  expect_identical(kept$one$S, x$S)
  expect_identical(lapply(list(x), tell, y)[[1]]$S, x$S)
  expect_error(tell(x, y[-1]), "300 numbers")
  expect_error(tell(x, cbind(y, y)), "not supported")
  expect_error(tell(sobolrank(NULL, X)), "y is needed")
})

test_that("a second tell finds its own bandwidth", {
  x <- tell(sensiHSIC(NULL, X), y)
  expect_equal(tell(sensiHSIC(NULL, X), 100 * y)$S, x$S)
  tell(x, 100 * y)
  expect_equal(x$paramY, 100 * sd(y))
})

test_that("nboot gives five columns that obey set.seed, and every result prints and plots", {
  other <- uniform(300, 2)
  centred <- function(X) linear(X) - 1.5
  calls <- alist(
    SRC = src(X, y, nboot = 20), PRCC = pcc(X, y, rank = TRUE, nboot = 20), johnson = johnson(X, y, nboot = 20),
    conf_int = lmg(X, y, nboot = 20), conf_int = pmvd(X, y, nboot = 20), S = sobolrank(linear, X, nboot = 20),
    conf_int = shapleysobol_knn(linear, X, nboot = 5), conf_int = shapleysobol_knn(linear, X, U = 1, nboot = 5),
    conf_int = pme_knn(linear, X, nboot = 5), S = sensiHSIC(linear, X, nboot = 5), S = sensiFdiv(linear, X, nboot = 3),
    S = soboljansen(centred, X, other, nboot = 20), T = sobolmartinez(centred, X, other, nboot = 20),
    S = sobol2007(centred, X, other, nboot = 20), T = sobol2002(centred, X, other, nboot = 20)
  )
  for (k in seq_along(calls)) {
    run <- function(seed) {
      set.seed(seed)
      eval(calls[[k]])
    }
    result <- run(1)
    table <- result[[names(calls)[k]]]
    expect_named(table, interval_columns)
    expect_true(table[2, "min. c.i."] < table[2, "max. c.i."] && table[2, "std. error"] > 0)
    expect_identical(run(1)[[names(calls)[k]]], table)
    expect_false(identical(run(2)[[names(calls)[k]]], table))
    expect_output(print(result), "max. c.i.")
    expect_drawn(result)
  }
  for (result in list(shapleySubsetMc(X, y), fast99(linear, 3, 200), testHSIC(sensiHSIC(linear, X)))) {
    expect_output(print(result), "original")
    expect_drawn(result)
  }
})

test_that("what is not supported is refused by name", {
  calls <- alist(
    logistic = src(X, y, logistic = TRUE), logistic = lmg(X, y, logistic = TRUE), tol = pmvd(X, y, tol = 0.1),
    parl = lmg(X, y, parl = 2), max.iter = lmg(X, y, max.iter = 5), Factors = src(cbind(X, f = gl(2, 150)), y),
    method = shapleysobol_knn(NULL, X, method = "rank"), rescale = pme_knn(NULL, X, rescale = TRUE),
    weight = shapleySubsetMc(X, y, weight = 1:3), kernelX = sensiHSIC(linear, X, kernelX = "dcov"),
    target = sensiHSIC(linear, X, target = list(c = 1, type = "exp1side")), sensi = sensiHSIC(NULL, X, sensi = 1),
    save.GM = sensiHSIC(NULL, X, save.GM = list(KX = TRUE)), anova = sensiHSIC(linear, X, anova = list(obj = "FO")),
    test.method = testHSIC(sensiHSIC(linear, X), "Seq_Permutation"), nbot = sobolrank(NULL, X, nbot = 5),
    return.var = tell(soboljansen(NULL, X, X), 1:1500, return.var = "S.boot")
  )
  for (k in seq_along(calls)) {
    message <- conditionMessage(expect_error(eval(calls[[k]]), "not supported", class = "gsa_error"))
    expect_match(message, names(calls)[k], fixed = TRUE)
  }
})

test_that("regression measures agree with lm", {
  fit <- lm(y ~ ., runs)
  expect_equal(src(X, y)$SRC$original, unname(coef(fit)[-1] * sapply(X, sd) / sd(y)))
  left <- resid(lm(rank(a) ~ rank(b) + rank(c), X))
  expect_equal(pcc(X, y, rank = TRUE, semi = TRUE)$SPRCC["a", 1], cor(left, rank(y)))
  shares <- lmg(unname(as.matrix(X)), y)
  expect_identical(rownames(shares$lmg), c("X1", "X2", "X3"))
  expect_equal(shares$R2s[[3]][2], summary(lm(y ~ a + c, runs))$r.squared)
  expect_equal(sum(pmvd(X, y)$pmvd), summary(fit)$r.squared)
  expect_warning(collinear <- src(cbind(X, d = X$a + X$c), y), "'a', 'c' and 'd'")
  expect_identical(is.na(collinear$SRC$original), c(TRUE, FALSE, TRUE, TRUE))
})

test_that("given-data stand-ins withstand ties, order, constants and gaps", {
  X$switch <- rep(0:1, 150)
  sorted <- order(y)
  fits <- list(
    function(X, y) tell(sobolrank(NULL, X), y)$S, function(X, y) tell(shapleysobol_knn(NULL, X, U = 1), y)$Sobol,
    function(X, y) tell(sensiHSIC(NULL, X), y)$S, function(X, y) tell(sensiFdiv(NULL, X), y)$S,
    function(X, y) johnson(X, y)$johnson
  )
  for (fit in fits) {
    expect_equal(fit(X[sorted, ], y[sorted]), fit(X, y))
    expect_equal(rev(unname(fit(rev(X), y)[, 1])), unname(fit(X, y)[, 1]))
    expect_lt(abs(fit(X[sorted, ], y[sorted])[4, 1]), 0.2)
    expect_warning(constant <- fit(cbind(X, seven = 7), y), "'seven'")
    expect_equal(unname(constant[5, 1]), 0)
    expect_warning(fit(X, replace(y, 3, NA)), "1 of 300")
    expect_error(fit(X, rep(0.1, 300)), "constant")
  }
})

test_that("the options of the neighbour estimators agree with each other", {
  all <- shapleysobol_knn(linear, X)
  expect_equal(shapleysobol_knn(linear, X, parl = 2)$Shap, all$Shap)
  expect_near(shapleysobol_knn(linear, X, n.perm = 3000)$Shap, all$Shap, 0.01)
  sets <- shapleysobol_knn(linear, X, U = list(c(1, 3), 2))$Sobol
  expect_equal(sets[, 1], c("a,c" = all$VE[[3]][2], b = all$VE[[2]][2]))
  expect_equal(shapleysobol_knn(linear, X, U = rbind(c(1, 0, 1), c(0, 1, 0)))$Sobol, sets)
  expect_equal(sum(pme_knn(linear, X, marg = FALSE)$PME), 1)
  some <- shapleySubsetMc(X, y, Ntot = 1200)
  expect_identical(some$cost, 1200)
  expect_near(some$shapley, shapleySubsetMc(X, y)$shapley, 0.08)
  label <- rep(c(3, 1, 2), 100)
  expect_near(shapleySubsetMc(cbind(X$c, label), label == 2, cat = 2)$shapley, c(0, 1), 0.08)
  expect_warning(shapleysobol_knn(linear, transform(X, c = 1e4 * c)), "raw columns")
})

test_that("designs pass arguments to the model, and need every run", {
  A <- unname(as.matrix(uniform(2000)))
  B <- unname(as.matrix(uniform(2000, 2)))
  x <- sobolmartinez(function(X, slope) X[, 1] + slope * X[, 2], A, B, slope = 2)
  expect_identical(x$X[4001:6000, ], cbind(B[, 1], A[, 2:3]))
  expect_near(x$T$original, c(0.2, 0.8, 0), 0.05)
  expect_equal(unlist(x$S[1, 2:3], use.names = FALSE), c(cor.test(x$y[2001:4000], x$y[4001:6000])$conf.int))
  expect_error(tell(x, replace(x$y, 5, NA)), "first in row 5")
  expect_warning(sobol2007(function(X) linear(X) + 100, A, B), "does not centre")
  expect_error(soboljansen(NULL, X, rev(X)), "same column names")
  laws <- list(list(min = 0, max = 1), list(min = 0, max = 2))
  waves <- fast99(function(X) X$p + X$`q r`, c("p", "q r"), 500, q = "qunif", q.arg = laws)
  expect_near(waves$D1 / waves$V, c(0.2, 0.8), 0.01)
  expect_error(fast99(NULL, 3, 50), "at least 65")
})

test_that("HSIC takes a kernel and a bandwidth for each input", {
  x <- tell(sensiHSIC(NULL, X, kernelX = c("rbf", "laplace", "sobolev1"), paramX = c(NA, 0.5, NA), paramY = 2), y)
  centre <- diag(300) - 1 / 300
  output <- centre %*% exp(-outer(y, y, "-")^2 / 8) %*% centre
  expect_equal(x$HSICXY[2, 1], mean(exp(-abs(outer(X$b, X$b, "-")) / 0.5) * output))
  expect_equal(x$paramX, c(sd(X$a), 0.5, NA))
  expect_equal(testHSIC(x, "Permutation", B = 99)$pval[2, 1], 0.01)
  below <- tell(sensiHSIC(NULL, X, target = list(c = 1, type = "indicTh", upper = FALSE), kernelY = "categ"), y)
  expect_equal(below$S, tell(sensiHSIC(NULL, X, kernelY = "categ"), y < 1)$S)
  shares <- tell(sensiHSIC(NULL, 10 * X, kernelX = "sobolev1", anova = list(obj = "TO", is.uniform = FALSE)), y)
  expect_equal(shares$TO, shares$TO.num / shares$denom$original)
  expect_null(shares[["FO"]])
})

test_that("sensiFdiv is gsa_csiszar, with the total variation doubled", {
  ours <- gsa_csiszar(y ~ ., runs, test = NULL, random_state = 0)$indices
  x <- tell(sensiFdiv(NULL, X, fdiv = c("TV", "Chi2")), y)
  expect_equal(x$S$TV$original, 2 * ours$tv)
  expect_equal(x$S$Chi2$original, ours$chi2)
})
