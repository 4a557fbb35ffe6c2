# Three arms, with all that a real trial has. The other columns follow from a row's number.
trial <- local({
  trial <- rbind(people, transform(people[people$x == 1, ], x = 2L))
  row <- seq_len(nrow(trial))
  transform(
    trial,
    arm = c("placebo", "low", "high")[x + 1], sex = c("F", "M")[row %% 2 + 1], age = 20 + row / 7,
    site = row %% 23, weight = 1 + row %% 3, early = replace(row %% 5, row %% 7 == 0, NA),
    why = ifelse(is.na(y), c("Death", "Moved", NA)[row %% 3 + 1], NA)
  )
})

arms_fit <- once(suppressWarnings(
  quick_fit(trial, y ~ arm, treated = c("low", "high"), by = "sex")
))

pooled_fit <- function(formula, ..., data = trial[trial$x < 2, ], models = "pooled-mar") {
  suppressWarnings(quick_fit(data, formula, ..., models = models))
}

design_of <- function(fit) {
  jsonlite::fromJSON(fit$json)$fit$trial$design
}

test_that("each row of several arms and subgroups is named, and has its own figures", {
  fit <- arms_fit()
  table <- as.data.frame(fit)
  expect_identical(table$subgroup, rep(c(NA, "F", "M"), each = 4))
  alone <- quick_fit(trial[trial$x != 1 & trial$sex == "M", ], y ~ arm)
  label <- "sat: high, sex = M"
  expect_identical(coef(fit)[[label]], coef(alone)[["sat"]])
  expect_identical(c(confint(fit, label, 0.5)), c(confint(alone, "sat", 0.5)))
  expect_identical(rownames(confint(fit, "mar")), names(coef(fit))[table$model == "mar"])
  expect_identical(confint(fit, 2), confint(fit)[2, , drop = FALSE])
  expect_length(grep("^sat: ", utils::capture.output(summary(fit))), 1)
  skip_if_not_installed("generics")
  tidied <- generics::tidy(fit)
  expect_identical(tidied[c("treated", "subgroup")], table[c("treated", "subgroup")])
  expect_identical(tidied$std.error[names(coef(fit)) == label], generics::tidy(alone)$std.error[2])
  expect_equal(unlist(generics::glance(fit)[c("nobs", "n.models", "n.arms", "n.subgroups")]),
               c(nobs = 374, n.models = 2, n.arms = 3, n.subgroups = 2))
})

test_that("the draws of several arms and subgroups are long, or indexed for posterior", {
  fit <- arms_fit()
  long <- partid_draws(fit, "sat")
  psi <- long$psi[long$treated == "high" & long$subgroup %in% "M"]
  expect_equal(mean(psi), coef(fit)[["sat: high, sex = M"]])
  expect_identical(partid_draws(fit, list("sat"))$`psi[sat,high,sex=M]`, psi)
  skip_if_not_installed("posterior")
  means <- posterior::E(posterior::as_draws_rvars(partid_draws(fit))$psi)
  expect_identical(dim(means), c(2L, 2L, 3L))
  expect_equal(means["mar", "low", "everyone"], coef(fit)[["mar: low, everyone"]])
})

test_that("risks, differences and analyses tell the comparisons apart", {
  fit <- arms_fit()
  risks <- partid_risks(fit)
  risks <- risks[risks$model == "sat" & is.na(risks$subgroup), ]
  expect_equal(risks$bound_low, c(tapply(trial$y %in% 1, trial$arm, mean)[risks$arm]),
               ignore_attr = TRUE)
  table <- as.data.frame(fit)
  expect_equal(partid_subgroup_differences(fit)$bound_low,
               table$bound_low[9:12] - table$bound_high[5:8])
  verdict <- partid_verdict(fit, "mar")
  expect_equal(verdict[c("treated", "subgroup")], table[table$model == "mar", names(table)[19:20]],
               ignore_attr = TRUE)
  expect_refusal(partid_subgroup_differences(usual_fit()), "by")
})

test_that("the forest plot has every comparison, or those that are chosen", {
  fit <- arms_fit()
  expect_identical(drawing(plot(fit))$C_mtext[[1]], names(coef(fit)))
  drawn <- drawing(plot(fit, models = "sat", treated = "high", subgroup = c("f", "M")))
  labels <- c("sat: high, sex = F", "sat: high, sex = M")
  expect_identical(drawn$C_mtext[[1]], labels)
  expect_equal(drawn$C_segments[[1]], unname(confint(fit, labels)[, 1]))
  expect_refusal(drawing(plot(fit, treated = "placebo")), "treated", "\"low\"")
  expect_refusal(drawing(plot(usual_fit(), subgroup = "F")), "subgroup")
})

test_that("the cross-check is of one arm, or of each", {
  small <- trial[trial$sex == "F", ]
  checked <- function() {
    suppressWarnings(quick_fit(small, y ~ arm | z, models = "mar", crosscheck = TRUE))
  }
  if (requireNamespace("sampleSelection", quietly = TRUE)) {
    fit <- checked()
    checks <- jsonlite::fromJSON(fit$json)$fit$comparisons$crosscheck
    expect_identical(checks$people, vapply(fit$arms[-1], USE.NAMES = FALSE, function(arm) {
      sum(small$arm %in% c("placebo", arm))
    }, 1L))
    expect_refusal(crosscheck_heckman(fit), "treated")
  } else {
    expect_refusal(checked(), "crosscheck", "install.packages")
  }
})

test_that("one group has a risk, and no treatment", {
  fit <- quick_fit(people, y ~ 1)
  expect_equal(unlist(as.data.frame(fit)[2, c("bound_low", "bound_high")]), c(86, 127) / 248,
               ignore_attr = TRUE)
  expect_named(partid_draws(fit, "sat"), "psi")
  expect_refusal(coef(fit, "odds_ratio"), "effect")
  drawn <- drawing(plot(fit))
  words <- c(utils::capture.output(summary(fit)), unlist(drawn[c("C_mtext", "C_title")]),
             unlist(drawn[names(drawn) == "C_mtext"]))
  expect_false(any(grepl("treat|control", words, ignore.case = TRUE)))
  expect_gt(drawn$C_plot_window[[1]][1], 0.2)
})

test_that("every option of a design arrives, and no row stays in the fit", {
  trial$site <- paste0("clinic-", trial$site)
  trial$score <- seq_len(nrow(trial)) %% 4
  trial$ward <- seq_len(nrow(trial)) %% 13
  fitted <- function(data) {
    pooled_fit(
      y ~ arm + age + score + factor(ward), data = data, continuous = "score",
      merge = list(arm = list(active = c("low", "high"))), cluster = ~site, weights = "weight",
      auxiliary = "early", categorical = "early", reason = "why",
      assume = list(Death = "non-event", Moved = imor_bias(0, 0.5), `(blank)` = reference_bias())
    )
  }
  fit <- fitted(trial)
  design <- design_of(fit)
  expect_identical(fit$arms, c("placebo", "active"))
  expect_identical(design$covariates$enters, c("slope", "slope", "levels"))
  expect_identical(design$auxiliaries$incomplete, sum(is.na(trial$early)))
  expect_identical(c(design$cluster, design$weights), c("site", "weight"))
  expect_identical(design$reasons$assumed[match(c("Death", "Moved"), design$reasons$name)],
                   c("non-event", "imor(0,0.5)"))
  expect_identical(fit$n_missing, sum(is.na(trial$y)))
  bytes <- serialize(fit, NULL)
  expect_length(grepRaw("clinic-", bytes), 0)
  many <- transform(trial[rep(seq_len(nrow(trial)), 10), ], age = age + seq_along(age) / 1e4)
  expect_lt(length(serialize(fitted(many), NULL)) - length(bytes), nrow(many))
})

test_that("`earlier` takes a visit from a long frame", {
  two <- transform(trial[trial$x < 2, ], id = seq_along(x), early = early %% 2)
  long <- rbind(cbind(two, week = 12), cbind(transform(two, y = early), week = 4))
  fit <- pooled_fit(y ~ arm, data = long, id = "id", where = c(week = 12),
                    earlier = list(early_y = c(week = 4)), auxiliary = "early_y")
  expect_equal(coef(fit), coef(pooled_fit(y ~ arm, data = two, auxiliary = "early")))
})

test_that("what c() has flattened is refused, as it would merge or assume something else", {
  expect_refusal(pooled_fit(y ~ arm, merge = list(arm = c(active = c("low", "high")))), "merge")
  expect_refusal(pooled_fit(y ~ arm, reason = "why", assume = c(Death = event_bias())), "assume")
})

test_that("pooled models are composed from the new parts", {
  models <- c(
    a = partid_model(bias = non_event_bias(), pooled = TRUE),
    b = partid_model(control_bias = mar_bias(), treated_bias = "reference", pooled = TRUE),
    c = partid_model(bias = imor_bias(-0.5, 0), pooled = TRUE),
    d = partid_model(bias = event_bias(), pooled = TRUE),
    e = partid_model(pooled = TRUE)
  )
  fit <- pooled_fit(y ~ arm, models = models)
  expect_identical(fit$models$spec[2:3],
                   c("pooled+control:mar+treated:reference", "pooled+imor(-0.5,0)"))
  expect_equal(as.data.frame(fit)$bound_low[c(1, 4, 5)],
               c(58, 76, 58) / 126 - c(28, 51, 51) / 122)
  expect_refusal(quick_fit(models = partid_model(bias = event_bias())), "models", "pooled")
})

test_that("NA is missing in a covariate, a cluster and a reason of any type", {
  skip_if_not_installed("haven")
  skip_if_not_installed("bit64")
  flag <- replace(seq_len(nrow(people)) %% 2L, c(3, 90, 200, 247), NA)
  columns <- list(
    flag, flag / 3, flag > 0, c("a", "b")[flag + 1], factor(flag), as.Date("2024-03-01") + flag,
    haven::labelled(flag, c(a = 0L, b = 1L)), bit64::as.integer64(flag)
  )
  for (column in columns) {
    people[c("c", "why")] <- list(column, column)
    fit <- pooled_fit(y ~ x + c, data = people, reason = "why", incomplete = "level")
    design <- design_of(fit)
    expect_identical(design$covariates$incomplete, 4L)
    expect_identical(sum(unlist(design$reasons$people[design$reasons$name == "(blank)"])), 1L)
    expect_error(quick_fit(people, y ~ x, cluster = "c", models = NULL), "3, 90, 200",
                 class = "partid_error_input")
  }
})
