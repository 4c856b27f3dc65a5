# Writes studies-48c40bf.rds. It was run with the R package and the Python package of that commit:
#   Rscript tests/stored/make_studies.R tests/stored/studies-48c40bf.rds
library(gsadata)

set.seed(1)
runs <- data.frame(a = runif(80), b = runif(80, 1, 3), kind = sample(c("u", "v"), 80, TRUE), idle = runif(80))
runs$y <- runs$a + log(runs$b) + (runs$kind == "u") + rnorm(80, sd = 0.1)
runs$grade <- cut(runs$y, 3, c("low", "middle", "high"))
exact <- function(X) X$a + log(X$b) + (X$kind == "u")

studies <- suppressWarnings(list(
  number = gsa_analyze(y ~ a + log(b) + kind + idle, runs),
  classes = gsa_analyze(grade ~ . - y, runs, model = "linear"),
  event = gsa_analyze(y ~ . - grade, runs, event = "> 1.5", model = "linear"),
  curve = gsa_analyze(cbind(t1 = y, t2 = y + a, t3 = y + 2 * a) ~ . - grade, runs, curve = TRUE, model = "linear"),
  "R model" = gsa_analyze(y ~ . - grade, runs, model = exact)
))
new <- runs[1:5, ]
stored <- list(
  studies = studies, new = new, predictions = lapply(studies, predict, new), best = lapply(studies, gsa_best, 2)
)
saveRDS(stored, commandArgs(TRUE)[1], compress = "xz")
