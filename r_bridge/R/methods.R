#' Read a fit
#'
#' The results of [fit_partid()] as text and tables. None of these needs Python, except for an
#' interval at another level than the fit's, and for `digits`.
#'
#' @param x,object A fit.
#' @param effect `"risk_difference"` (treated minus control), `"risk_ratio"` or `"odds_ratio"`. For
#'   one group leave it out: the figures are then of the risk itself.
#' @param digits The decimal places of the estimates, intervals and bounds. The default is as many
#'   as their simulation error supports.
#' @param parm Rows, by number or by their names in `coef()`. A model's name stands for all its
#'   rows. The default is all.
#' @param level,conf.level The level of the intervals. The default is the fit's own.
#' @param conf.int Whether to give the intervals.
#' @param exponentiate Must be `FALSE`, as no effect is on a log scale: see `effect`.
#' @param ... Not used.
#' @return
#' `as.data.frame()` gives one row for each subgroup, model and treated arm, with `NA` where a
#' figure does not apply:
#'
#' | Column | Meaning |
#' |---|---|
#' | `model` | Its name |
#' | `estimate`, `conf_low`, `conf_high` | Posterior mean and equal-tailed interval |
#' | `mcse` | Monte Carlo standard error of the mean |
#' | `prob_positive` | Probability of more events with treatment |
#' | `bound_low`, `bound_high` | The identification region at the observed proportions |
#' | `bound_conf_low`, `bound_conf_high` | An interval that encloses it |
#' | `acceptance_rate`, `prior_acceptance_rate` | Those of the paper's sampler |
#' | `bayes_factor`, `log_bayes_factor` | `"sat"` over this model: above 1 counts against it |
#' | `rate_is_upper_limit` | Whether the rate is too small to estimate |
#' | `status` | `"ok"`, `"contradicted"` or `"not_computed"` |
#' | `median` | Posterior median, which describes a ratio better than the mean does |
#' | `usable` | `FALSE` for an excluded model; `fit$models$fault` says why |
#' | `treated` | The arm, only where there are several treated arms |
#' | `subgroup` | Only with `by`, and `NA` in the rows for everyone |
#'
#' `summary()` holds that `$table`, each model's assumption in `$models`, and the `$counts`.
#' `coef()` gives the posterior means, and `confint()` a matrix of intervals. Their names are the
#' models', followed by any arm and subgroup, as in `"mar: high, sex = F"`. `nobs()` counts everyone
#' analysed, the missing included.
#'
#' `generics::tidy()` gives `term` (the model), `estimate`, `std.error` (the posterior standard
#' deviation), `conf.low`, `conf.high`, and the columns above from `status` on. `generics::glance()`
#' gives one row about the whole fit.
#' @seealso [partid_draws()], [partid_risks()], [plot.partid_fit()]
#' @examples
#' if (partid_available()) withAutoprint({
#'   fit <- fit_partid(response ~ group, partid_example_counts(), count = "n",
#'                     treated = "acupuncture", seed = 1)
#'   summary(fit)
#'   coef(fit, effect = "risk_ratio")
#'   confint(fit, "sat", level = 0.9)
#' })
#' @name partid_fit
#' @export
print.partid_fit <- function(x, ..., effect = "risk_difference", digits = NULL) {
  writeLines(summary_text(summary(x, effect), digits))
  invisible(x)
}

#' @rdname partid_fit
#' @export
summary.partid_fit <- function(object, effect = "risk_difference", ..., digits = NULL) {
  refuse_dots(...)
  fit <- checked_fit(object)
  measure <- fit_effect(fit, effect)
  summary <- structure(
    list(table = measure$table, models = fit$models, counts = fit$counts, text = measure$text),
    fit = fit$json, effect = measure$name, class = "partid_summary"
  )
  summary$text <- summary_text(summary, digits)
  summary
}

summary_text <- function(summary, digits) {
  if (is.null(digits)) {
    return(summary$text)
  }
  if (!is.numeric(digits) || length(digits) != 1 || !digits %in% 0:22) {
    abort("`digits` must be one whole number from 0 to 22.", argument = "digits")
  }
  if (is.null(attr(summary, "fit")) || !partid_available()) {
    warn("`digits` needs the fit and the Python core. as.data.frame() has every digit.", "digits")
    return(summary$text)
  }
  call_python(
    "text",
    fit = attr(summary, "fit"), effect = attr(summary, "effect"), decimals = as.integer(digits)
  )
}

#' @export
print.partid_summary <- function(x, ..., digits = NULL) {
  writeLines(c(summary_text(x, digits), "", "What each model assumes"))
  writeLines(strwrap(unique(paste0(x$models$model, ": ", x$models$assumption)), 100, exdent = 2))
  writeLines(c("", "Counts"))
  counts <- Filter(function(column) !all(is.na(column)), x$counts)
  if (length(unique(counts$treatment)) == 1) {
    counts$treatment <- NULL
  }
  print(counts, row.names = FALSE)
  invisible(x)
}

# These two must take the `...` that data.frame() and write.csv() pass on.
#' @rdname partid_fit
#' @export
as.data.frame.partid_fit <- function(x, ..., effect = "risk_difference") {
  frame_arguments(...)
  fit_effect(checked_fit(x), effect)$table
}

#' @export
as.data.frame.partid_summary <- function(x, ...) {
  frame_arguments(...)
  x$table
}

frame_arguments <- function(...) {
  given <- list(...)
  given[c("row.names", "optional", "stringsAsFactors", "check.names", "validRN")] <- NULL
  do.call(refuse_dots, given)
}

#' @rdname partid_fit
#' @export
coef.partid_fit <- function(object, effect = "risk_difference", ...) {
  refuse_dots(...)
  fit <- checked_fit(object)
  stats::setNames(fit_effect(fit, effect)$table$estimate, row_labels(fit))
}

#' @rdname partid_fit
#' @export
confint.partid_fit <- function(object, parm = NULL, level = object$level,
                               effect = "risk_difference", ...) {
  refuse_dots(...)
  object <- checked_fit(object)
  measure <- fit_effect(object, effect)
  rows <- chosen_rows(object, parm, "parm")
  level <- if (is.null(level)) object$level else plain_value(level, "level")
  ends <- measure$table
  if (!identical(level, object$level)) {
    ends <- call_python("intervals", fit = object$json, effect = measure$name, level = level)
  }
  tails <- paste(signif(100 * (1 + c(-1, 1) * as.numeric(level)) / 2, 8), "%")
  ends <- cbind(ends$conf_low, ends$conf_high)
  dimnames(ends) <- list(row_labels(object), tails)
  ends[rows, , drop = FALSE]
}

#' @rdname partid_fit
#' @export
nobs.partid_fit <- function(object, ...) {
  sum(checked_fit(object)$counts[c("non_events", "events", "missing")])
}

# nolint start: object_name_linter. These are broom's names.
#' @rdname partid_fit
#' @exportS3Method generics::tidy
tidy.partid_fit <- function(x, conf.int = TRUE, conf.level = x$level,
                            effect = "risk_difference", ..., exponentiate = FALSE) {
  refuse_dots(...)
  if (!isFALSE(exponentiate)) {
    abort(
      "`exponentiate` must be FALSE, as no effect is on a log scale. For a ratio, use ",
      "effect = \"odds_ratio\" or effect = \"risk_ratio\".",
      argument = "exponentiate"
    )
  }
  measure <- fit_effect(checked_fit(x), effect)
  table <- measure$table
  tidied <- data.frame(term = table$model, estimate = table$estimate, std.error = measure$sd)
  if (conf.int) {
    ends <- unname(confint(x, level = conf.level, effect = effect))
    tidied[c("conf.low", "conf.high")] <- list(ends[, 1], ends[, 2])
  }
  cbind(tidied, table[intersect(c("status", "median", "usable", key_columns), names(table))])
}

#' @rdname partid_fit
#' @exportS3Method generics::glance
glance.partid_fit <- function(x, ...) {
  fit <- checked_fit(x)
  data.frame(
    nobs = nobs(fit), n.missing = fit$n_missing, n.models = length(unique(fit$models$model)),
    conf.level = fit$level, draws = fit$n_draws, method = fit$method, seed = fit$seed,
    n.arms = length(fit$arms), n.subgroups = sum(!is.na(unique(fit$models[["subgroup"]])))
  )
}
# nolint end
