beam <- gsa_law(load = gsa_marginal("norm", 5, 3), strength = gsa_marginal("norm", sd = 4, 20))
excess <- function(X) X$load - X$strength

test_that("a marginal has the parameters that it has in R", {
  cases <- list(
    norm = list(1, 2), lnorm = list(0.5, 0.3), unif = list(0.2, 3), exp = list(4), gamma = list(2, 3),
    gamma = list(2, scale = 3), weibull = list(2, 3), beta = list(2, 5), logis = list(1, 2), t = list(4),
    binom = list(5, 0.3), pois = list(lambda = 2)
  )
  for (k in seq_along(cases)) {
    law <- gsa_law(x = do.call(gsa_marginal, c(names(cases)[k], cases[[k]])))
    rows <- gsa_sample(law, 3)
    expect_equal(gsa_log_density(law, rows), do.call(paste0("d", names(cases)[k]), c(rows, cases[[k]], log = TRUE)))
  }
  others <- gsa_law(
    a = gsa_marginal("gumbel", 1, 2), b = gsa_marginal("triangle", 1, 5, 2), c = gsa_marginal("truncnorm", 3, Inf, 3, 2)
  )
  expect_equal(gsa_log_density(others, data.frame(a = 1, b = 2, c = 3)), log(exp(-1) / 2 * 0.5 * 2 * dnorm(0, 0, 2)))
  expect_error(gsa_marginal("norm", mu = 1), "takes the parameters 'mean' and 'sd'", class = "gsa_error")
  expect_error(gsa_marginal("norm", 1, 2, 3), "takes the parameters")
  expect_error(gsa_marginal("weibull"), "needs 'shape'")
  expect_error(gsa_marginal("exp", 0), "invalid parameters")
  expect_error(gsa_marginal("norm", 1:2), "one number")
  expect_error(gsa_marginal("normal"), "family")
  expect_error(gsa_law(gsa_marginal("norm")), "name of its input")
  expect_error(gsa_law(a = rnorm), "must come from gsa_marginal")
})

test_that("a law ties its inputs, obeys set.seed, and is saved whole", {
  normal <- list(a = gsa_marginal("norm"), b = gsa_marginal("norm"), c = gsa_marginal("norm"))
  named <- matrix(c(1, 0.5, 0, 0.5, 1, 0, 0, 0, 1), 3, dimnames = rep(list(c("c", "a", "b")), 2))
  tau <- function(copula) cor(gsa_sample(gsa_law(normal, copula = copula), 1500, 0), method = "kendall")["a", "c"]
  expect_near(c(tau(named), tau(gsa_copula("t", named, df = 5)), tau(gsa_copula("clayton", 1))), 1 / 3, 0.05)
  saveRDS(beam, file <- tempfile())
  draw <- function(law) {
    set.seed(1)
    gsa_sample(law, 500)
  }
  expect_identical(draw(readRDS(file)), draw(beam))
  expect_output(print(beam), "strength: norm(mean = 20, sd = 4)", fixed = TRUE)
  expect_near(colMeans(draw(gsa_fit_law(draw(beam)))), c(5, 20), 0.8)
})

test_that("each design gives the shares of a sum", {
  designs <- list(
    jansen = gsa_pick_freeze(beam, 512, sampling = "sobol", random_state = 0),
    fast = gsa_fast(beam, 501, random_state = 0),
    mckay = gsa_replicated_lhs(beam, 100, replicates = 20, random_state = 0)
  )
  for (method in names(designs)) {
    found <- gsa_sobol(load - strength ~ load + strength, designs[[method]], method = method)
    expect_near(coef(found, "first"), c(0.36, 0.64), 0.08)
  }
  expect_equal(gsa_condense(excess, beam, 2), data.frame(value = c(-20, -10), weight = 0.5), tolerance = 1e-6)
  expect_error(gsa_fast(beam, 501, harmonic = 4), "did you mean 'harmonics'")
  expect_error(gsa_fast(runs, 501), "law must come from")
})

test_that("FORM, the tangent and an importance sample agree on a linear margin", {
  found <- gsa_form(excess, beam, "> 0")
  expect_equal(c(found$beta, found$probability), c(3, pnorm(-3)), tolerance = 1e-5)
  expect_equal(as.data.frame(found)$classical, c(0.36, 0.64), tolerance = 1e-5)
  expect_named(found$sensitivities, c("input", "parameter", "value", "beta", "probability"))
  expect_output(print(found), "beta 3, probability 0.00135")
  tangent <- gsa_taylor(excess, beam)
  expect_equal(c(tangent$importance, attr(tangent, "variance")), c(0.36, 0.64, 25), tolerance = 1e-5)
  near <- gsa_importance(excess, beam, "> 0", 1000, random_state = 0)
  risk <- gsa_exceedance(excess(near$rows), "> 0", likelihood_ratio = near$likelihood_ratio)
  expect_equal(risk$probability, pnorm(-3), tolerance = 0.15)
  rows <- cbind(near$rows, y = excess(near$rows))
  factors <- gsa_mean_point(y ~ ., rows, event = "> 0", law = beam, sampling_law = near$sampling_law)
  expect_near(factors$indices$importance, c(0.36, 0.64), 0.05)
  for (result in list(found, tangent, risk)) expect_drawn(result)
})

test_that("an exceedance has Clopper and Pearson's interval", {
  risk <- gsa_exceedance(cbind(low = 1:100, high = 11:110), "> 95", confidence = 0.9)
  expect_identical(risk$output, c("low", "high"))
  expect_equal(unlist(risk[1, -1], use.names = FALSE), c(0.05, binom.test(5, 100, conf.level = 0.9)$conf.int))
  expect_error(gsa_exceedance(1:100, "> 95", sample_weight = 1:3), "100 numbers")
})
