library(testthat)
library(gsadata)

test_check("gsadata")
