library(testthat)
library(partid)

test_check("partid")
