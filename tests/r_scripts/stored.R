# Uses the studies that tests/stored/make_studies.R saved, and writes their reports in the working folder.
library(gsadata)

stored <- readRDS(commandArgs(TRUE)[1])
for (name in names(stored$studies)) {
  study <- stored$studies[[name]]
  stopifnot(
    all.equal(suppressWarnings(predict(study, stored$new)), stored$predictions[[name]], tolerance = 1e-10),
    identical(gsa_best(study, 2), stored$best[[name]]),
    all(gsa_columns(study) %in% names(stored$new)),
    nobs(study) == 80,
    setequal(rownames(confint(study)), c(study$keep, study$drop))
  )
  print(summary(study))
  for (kind in c("shapley", "effects", "rules", "path")) plot(study, kind = kind)
  files <- paste0(name, c(".html", ".json", ".xlsx"))
  gsa_write(study, report = files[1], json = files[2], excel = files[3])
  stopifnot(file.size(files) > 1000, identical(gsa_read_study(files[2])$keep, study$keep))
}
