test_that("every table agrees with the draws", {
  skip_if_not_installed("generics")
  fit <- quick_fit(level = 0.9)
  draws <- partid_draws(fit, "SAT")
  expect_identical(draws$psi, draws$risk_treated - draws$risk_control)
  expect_equal(coef(fit, "odds_ratio")[["sat"]], mean(draws$odds_ratio))
  ends <- function(values, tail) stats::quantile(values, c(tail, 1 - tail), names = FALSE)
  expect_equal(confint(fit)["sat", ], stats::setNames(ends(draws$psi, 0.05), c("5 %", "95 %")))
  expect_equal(c(confint(fit, 2, 0.5, "risk_ratio")), ends(draws$risk_ratio, 0.25))
  tidied <- generics::tidy(fit, conf.level = 0.8)
  expect_equal(
    unlist(tidied[tidied$term == "sat", c("estimate", "std.error", "conf.low", "conf.high")]),
    c(mean(draws$psi), stats::sd(draws$psi), ends(draws$psi, 0.1)),
    ignore_attr = TRUE
  )
  expect_identical(generics::tidy(fit, FALSE), tidied[-(4:5)])
  expect_named(tidied[-(1:5)], c("status", "median", "usable"))
  expect_identical(tidied$median[2], stats::median(draws$psi))
  expect_equal(generics::glance(fit)[1:2], data.frame(nobs = 248, n.missing = 41))
})

test_that("a figure that does not apply is NA", {
  table <- as.data.frame(quick_fit(models = "mar"))
  expect_true(is.double(table$bayes_factor) && is.na(table$bayes_factor))
  expect_false(is.nan(table$bayes_factor))
  expect_identical(table$rate_is_upper_limit, FALSE)
})

test_that("R's own functions take a fit as a data frame", {
  fit <- usual_fit()
  expect_identical(data.frame(fit), as.data.frame(summary(fit)))
  expect_output(utils::write.csv(fit), "conf_low")
})

test_that("a misspelt argument is not passed over", {
  fit <- usual_fit()
  expect_refusal(confint(fit, conf.level = 0.5), "conf.level")
  expect_refusal(coef(fit, efect = "risk_ratio"), "efect")
  expect_refusal(as.data.frame(fit, "risk_ratio"), "...")
  expect_refusal(summary(fit, "hazard"), "effect", "risk_ratio")
  expect_refusal(confint(fit, "heckman"), "parm", "\"mar\", \"sat\"")
  expect_refusal(confint(fit, level = 90), "level")
  expect_refusal(partid_draws(people), "fit")
})

test_that("posterior takes the draws of all the models", {
  skip_if_not_installed("posterior")
  fit <- quick_fit(models = c("mar", "heckman", "odds-ratio(0.5,2)"))
  means <- posterior::summarise_draws(posterior::as_draws_df(partid_draws(fit)), "mean")
  rows <- match(c("psi[mar]", "psi[heckman]", "psi[odds-ratio(0.5;2)]"), means$variable)
  expect_equal(as.numeric(means$mean[rows]), unname(coef(fit)))
  psi <- posterior::as_draws_rvars(partid_draws(fit))$psi
  expect_equal(as.numeric(posterior::E(psi)[chartr(",", ";", names(coef(fit)))]), unname(coef(fit)))
  expect_identical(as_index(c("[1,2)", "a;b", "a,b", "a;b")), c("{1;2)", "a;b", "a;b.1", "a;b"))
})

test_that("the plot draws the fit's intervals and bounds, with each model's name", {
  fit <- quick_fit(treated = 0, control = 1, level = 0.8, bias = "negative")
  for (effect in c("risk_difference", "odds_ratio")) {
    table <- as.data.frame(fit, effect = effect)
    drawn <- drawing(plot(fit, effect = effect, event_is = "bad"))
    expect_match(unlist(drawn$C_title), "lower", all = FALSE)
    expect_equal(unname(drawn$C_segments[c(1, 3)]), list(table$conf_low, table$conf_high))
    expect_equal(unname(drawn$C_rect[c(1, 3)]), list(table$bound_low, table$bound_high))
    point <- if (effect == "odds_ratio") table$median else table$estimate
    expect_equal(drawn$C_plotXY[[1]]$x, point)
    texts <- unlist(lapply(drawn[names(drawn) == "C_mtext"], `[[`, 1), use.names = FALSE)
    expect_identical(texts[seq_len(nrow(table))], table$model)
    expect_match(texts, "80% credible", all = FALSE)
    expect_match(texts, "Treated: x = 0", all = FALSE)
  }
})

test_that("a refused argument is answered with those that are taken", {
  skip_if_not_installed("generics")
  fit <- usual_fit()
  expect_refusal(generics::tidy(fit, level = 0.9), "level", "`conf.level`")
  expect_identical(generics::tidy(fit, exponentiate = FALSE), generics::tidy(fit))
  expect_refusal(generics::tidy(fit, exponentiate = TRUE), "exponentiate", "odds_ratio")
})

test_that("the plot marks a Heckman model that should not be used", {
  fit <- suppressWarnings(quick_fit(people, y ~ x + z, models = c("mar", "heckman")))
  expect_identical(as.data.frame(fit)$status, c("ok", "ok"))
  expect_identical(summary(fit)$table$usable, c(TRUE, FALSE))
  drawn <- drawing(plot(fit, models = 2:1))
  expect_identical(drawn$C_mtext[[1]], c("heckman (do not use)", "mar"))
  expect_identical(drawn$C_segments$lty, c(3, 1))
})

test_that("`digits` sets the decimal places of what is printed", {
  fit <- usual_fit()
  to_six <- sprintf("%.6f", confint(fit)["sat", 1])
  expect_output(print(fit, digits = 6), to_six, fixed = TRUE)
  expect_output(print(summary(fit), digits = 6), to_six, fixed = TRUE)
  ratio <- sprintf("%.5f", confint(fit, effect = "odds_ratio")["sat", 1])
  expect_output(print(summary(fit, "odds_ratio", digits = 5)), ratio, fixed = TRUE)
  expect_false(grepl(to_six, summary(fit)$text, fixed = TRUE))
  expect_refusal(print(fit, digits = 2.5), "digits")
})
