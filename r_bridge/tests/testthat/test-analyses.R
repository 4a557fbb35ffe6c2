test_that("the tipping point takes its options, and is MAR at an odds ratio of 1", {
  fit <- usual_fit()
  grid <- partid_tipping_point(fit, -0.1, "good", c(0.5, 1))
  at_one <- grid$odds_ratio_control == 1 & grid$odds_ratio_treated == 1
  expect_equal(grid$estimate[at_one], coef(fit)[["mar"]])
  expect_identical(nrow(grid), 4L)
  expect_match(attr(grid, "statement"), "non-inferiority")
  expect_refusal(partid_tipping_point(fit, event_is = "nice"), "event_is")
})

test_that("the verdict, the tipping table and the tipping point's model take their options", {
  fit <- quick_fit(formula = y ~ x, models = "mar")
  verdict <- function(...) unlist(partid_verdict(fit, ...)[c("model", "code", "side")])
  expect_equal(verdict("mar", -0.3), c(model = "mar", code = "holds", side = "above"))
  expect_equal(verdict(margin = 0.2),
               c(model = "pooled-mar", code = "inconclusive", side = "spans"))
  expect_refusal(partid_verdict(fit, primry = "sat"), "primry", "primary")
  people <- partid_tipping_table(fit, margin = 0.1)
  expect_equal(people$estimate,
               (58 + people$events_treated) / 126 - (28 + people$events_control) / 122)
  expect_identical(nrow(people), 24L * 19L)
  expect_length(unique(people$conclusion[people$conf_low > 0.1]), 1)
  expect_refusal(partid_tipping_point(fit, model = "none"), "model")
})

test_that("the other analyses arrive as typed data frames", {
  fit <- quick_fit(models = c("sat", "sat-or-normal"))
  familiar <- partid_familiar_analyses(fit)
  complete <- tapply(people$y, people$x, mean, na.rm = TRUE)
  expect_equal(familiar$estimate[familiar$analysis == "complete_case"], diff(complete)[[1]])
  expect_type(partid_sensitivity(fit)$used, "logical")
  expect_type(partid_acceptance_curves(fit)$acceptance_rate, "double")
  expect_equal(partid_limiting_posterior(fit)$estimate, unname(coef(fit)))
})

test_that("Python's figures are drawn on R's device, and written to files", {
  fit <- usual_fit()
  picture <- drawing(plot(fit, "tipping_point", odds_ratios = c(0.5, 1, 2)))$C_raster[[1]]
  expect_identical(picture[[1]], -1L, label = "the white corner")
  expect_gt(length(unique(c(picture))), 20)
  path <- partid_figure(fit, tempfile(fileext = ".pdf"), "familiar_analyses")
  expect_identical(readChar(path, 4, useBytes = TRUE), "%PDF")
  expect_refusal(drawing(plot(fit, "pie")), "kind")
})

test_that("the report takes its options", {
  fit <- usual_fit()
  path <- tempfile(fileext = ".html")
  partid_report(fit, path, title = "Caf\u00e9 <trial>", date = as.Date("2031-02-03"))
  html <- readLines(path, warn = FALSE, encoding = "UTF-8")
  expect_match(html, "Caf\u00e9 &lt;trial&gt;", all = FALSE)
  expect_match(html, "2031", all = FALSE)
  expect_refusal(partid_report(fit, path, titel = "x"), "titel")
  expect_refusal(partid_report(fit, path, primary = "heckman"), "primary")
  expect_refusal(partid_report(fit), "path")
})

test_that("a report is full or in Word, and dated by a SOURCE_DATE_EPOCH that is set late", {
  fit <- quick_fit(formula = y ~ x, models = "mar")
  restore <- set_variables(c(SOURCE_DATE_EPOCH = "400000000"))
  on.exit(restore())
  paths <- partid_report(fit, tempfile(fileext = c(".html", ".docx")), full = TRUE)
  html <- readLines(paths[1], warn = FALSE)
  expect_match(html, "1982-09-04|4 September 1982", all = FALSE)
  expect_match(html, "--full", all = FALSE)
  expect_true("word/document.xml" %in% utils::unzip(paths[2], list = TRUE)$Name)
})

test_that("the cross-check goes into the fit, or names what it lacks", {
  fit <- usual_fit()
  if (requireNamespace("sampleSelection", quietly = TRUE)) {
    check <- crosscheck_heckman(fit)
    expect_match(check$verdict, "^agree")
    expect_equal(check$table$estimate[1:3], check$table$r_estimate[1:3], tolerance = 1e-2)
    expect_output(print(check$fit), "sampleSelection")
    expect_identical(quick_fit(crosscheck = TRUE), check$fit)
  } else {
    expect_refusal(crosscheck_heckman(fit), "crosscheck", "install.packages")
  }
})

test_that("a plan gives each arm its own missing share", {
  skip_without_core()
  plan <- function(missing) {
    partid_plan_trial(0.3, 0.7, missing, sizes = 200, runs = 10, draws = 800, seed = 1)
  }
  planned <- plan(c(treated = 0.3, control = 0.1))
  expect_identical(planned, plan(c(0.1, 0.3)))
  expect_equal(unlist(attr(planned, "settings")$missing), c(0.1, 0.3))
  expect_identical(planned$model, c("mar", "sat"))
  expect_s3_class(drawing(plot(planned))$C_raster[[1]], "nativeRaster")
  expect_refusal(plan(c(active = 0.3, placebo = 0.1)), "missing")
  expect_refusal(partid_plan_trial(0.3, 0.5, 0.1, size = 100), "size", "sizes")
  expect_refusal(partid_plan_trial(0.3, 0.5), "missing")
})
