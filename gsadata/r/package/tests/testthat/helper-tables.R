uniform <- function(rows, seed = 1) {
  set.seed(seed)
  data.frame(a = runif(rows), b = runif(rows), c = runif(rows))
}
linear <- function(X) X[, 1] + 2 * X[, 2]
X <- uniform(300)
y <- linear(X) + rnorm(300, sd = 0.1)
runs <- cbind(X, y = y)
interval_columns <- c("original", "bias", "std. error", "min. c.i.", "max. c.i.")

expect_near <- function(values, expected, margin) expect_lt(max(abs(unlist(values) - expected)), margin)

expect_drawn <- function(result) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_identical(plot(result), result)
}
