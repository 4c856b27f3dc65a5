Surv <- survival::Surv
set.seed(2)
life <- rweibull(300, 3, exp(-2 * X$a))
stop_at <- ifelse(X$b > 0.5, 0.3, 0.9)
lives <- cbind(X, days = pmin(life, stop_at), status = 1 + (life <= stop_at))
fit <- function(...) suppressWarnings(gsa_analyze(..., model = "linear", random_state = 0))

test_that("Surv is one censored time, however it is given", {
  study <- fit(Surv(days, status) ~ ., lives, horizon = 0.5)
  expect_identical(study$summary$input[1], "a")
  expect_setequal(study$drop, c("b", "c"))
  expect_identical(study$scores$output, "days")
  expect_identical(study$horizon, 0.5)
  expect_output(print(study), "compared up to 0.5")
  expect_identical(fit(days ~ ., lives, observed = "status", horizon = 0.5)$summary, study$summary)
  X$kept <- Surv(lives$days, lives$status)
  expect_identical(fit(kept ~ ., X, horizon = 0.5)$summary, study$summary)
  expect_identical(nobs(fit(Surv(event = status, time = days) ~ a, lives, subset = 1:200)), 200L)

  lasting <- gsa_survival(study, data.frame(a = 0.5, b = 0.5, c = 0.5), c(0, 0.3))
  expect_identical(colnames(lasting), c("0", "0.3"))
  expect_near(lasting, pweibull(c(0, 0.3), 3, exp(-1), lower.tail = FALSE), 0.1)
})

test_that("an event's probability is that of survfit", {
  y <- Surv(lives$days, lives$status)
  expect_equal(gsa_exceedance(y, "> 0.4")$probability, summary(survival::survfit(y ~ 1), times = 0.4)$surv)
})

test_that("other kinds of Surv, and other functions, refuse by name", {
  expect_error(fit(Surv(days, status, type = "left") ~ ., lives), "type 'left'")
  expect_error(fit(Surv(days / 2, days, status) ~ ., lives), "type 'counting'")
  expect_error(fit(Surv(days, days + 1, type = "interval2") ~ a, lives), "type 'interval'")
  expect_error(fit(Surv(days, factor(status)) ~ ., lives), "type 'mright'")
  expect_error(fit(cbind(Surv(days, status), c) ~ ., lives), "only output")
  expect_error(gsa_shapley(Surv(days, status) ~ ., lives), "cut short")
  expect_error(gsa_compare(Surv(days, status) ~ ., lives, lives), "cut short")
})
