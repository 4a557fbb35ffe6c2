# fit-format-1.rds is never to be made again: it stands for the fits that users have kept.
saved <- readRDS(test_path("fit-format-1.rds"))

test_that("a fit of format 1 is read", {
  expect_output(print(summary(saved)), "sat-or-1 .*What each model assumes")
  expect_cells(saved)
  expect_identical(nobs(saved), 248L)
  expect_equal(coef(saved)[["heckman"]], mean(partid_draws(saved, "heckman")$psi))
  expect_identical(colnames(confint(saved)), c("5 %", "95 %"))
  expect_equal(drawing(plot(saved))$C_segments[[1]], unname(confint(saved)[, 1]))
})

test_that("a fit of format 1 is still computed with", {
  skip_without_core()
  expect_equal(
    c(confint(saved, "sat", 0.5)),
    stats::quantile(partid_draws(saved, "sat")$psi, c(0.25, 0.75), names = FALSE)
  )
  path <- partid_report(saved, tempfile(fileext = ".html"))
  expect_match(readLines(path, warn = FALSE), "sampleSelection", all = FALSE)
})

test_that("a fit of a later format is refused", {
  saved$format_version <- saved$format_version + 1000L
  expect_refusal(print(saved), "fit", "Upgrade")
})
