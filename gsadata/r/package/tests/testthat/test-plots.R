# Draws the plot in both systems, without a warning, and gives what it shows.
drawn <- function(result, ...) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  graphics::par(mai = c(1, 1, 1, 1))
  before <- graphics::par(c("mfrow", "cex", "mar"))
  expect_silent(plot(result, ..., col = "red", main = "A title"))
  expect_equal(graphics::par(names(before)), before)
  expect_silent(print(ggplot2::autoplot(result, ...)))
  given <- list(...)
  picture_of(result, given$columns, given$kind, given$output, given$inputs)
}

test_that("a study has each plot that Python has", {
  X$kind <- rep(c(30, 10, 20), 100)
  X$day <- as.Date("2024-01-01") + rep(1:30, each = 10)
  X$y <- 4 * (X$a - 0.5) * (X$b - 0.5) + (X$kind == 10) + X$c
  X$side <- ifelse(X$a > 0.5, "right", "left")
  X$c[X$c < 0.1] <- NA
  study <- suppressWarnings(gsa_analyze(cbind(y, side) ~ ., X, categorical = "kind", clusters = NULL, random_state = 0))
  expect_length(drawn(study)$labels, 10)
  expect_named(drawn(study, kind = "total", output = "side")$series, "total")
  panels <- drawn(study, kind = "effects", inputs = c("c", "kind", "day"))$panels
  expect_identical(sum(panels$c$rows$is_point), 1L)
  expect_setequal(panels$kind$ticks, c("10", "20", "30"))
  expect_s3_class(panels$day$rows$x, "POSIXct")
  expect_identical(drawn(study, kind = "effects", output = "side")$axis, "Effect on the probability")
  surface <- drawn(study, kind = "interactions")
  expect_setequal(c(surface$a, surface$b), c("a", "b"))
  expect_gt(surface$heights[2, 2], 0)
  expect_match(drawn(study, kind = "rules", output = "side")$labels[1], "^(left|right): a")
  expect_match(drawn(study, kind = "rules")$sentence, "No rule")
  expect_identical(drawn(study, kind = "path", output = "side")$labels[1], "a")
  expect_error(plot(study, kind = "effect"), "kind must be one of", class = "gsa_error")
  expect_error(plot(study, kind = "along"), "needs a study of a curve")
  expect_error(plot(study, output = "z"), "y, side")
  expect_error(plot(study, inputs = "a"), "panels")
})

test_that("a curve is drawn, and so are its shares", {
  X$Y <- cbind(t2 = 3 * X$a, t4 = X$a + X$b, t10 = 2 * X$b)
  study <- gsa_analyze(Y ~ ., X, curve = TRUE, model = "linear", random_state = 0)
  along <- drawn(study, kind = "along")
  expect_equal(along$x, c(2, 4, 10))
  expect_near(along$values[, "a"], c(1, 0.5, 0), 0.06)
  expect_near(drawn(study, kind = "curves")$quantiles[3, ], apply(X$Y, 2, median), 0.02)
  drawn(study, kind = "effects")
})

test_that("an estimator's result draws its columns, and has no kinds", {
  result <- gsa_correlations(y ~ ., runs)
  expect_named(drawn(result, columns = c("src", "pcc"))$series, c("src", "pcc"))
  expect_error(plot(result, kind = "effects"), "plots of a study")
})
