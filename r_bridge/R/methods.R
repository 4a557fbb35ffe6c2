# Reading a fit. Only an interval at a new level calls Python.

print.partid_fit <- function(x, ..., effect = "risk_difference") {
  writeLines(fit_effect(x, effect)$text)
  invisible(x)
}

summary.partid_fit <- function(object, effect = "risk_difference", ...) {
  refuse_dots(...)
  measure <- fit_effect(object, effect)
  structure(
    list(table = measure$table, models = object$models, counts = object$counts,
         text = measure$text),
    class = "partid_summary"
  )
}

print.partid_summary <- function(x, ...) {
  writeLines(c(x$text, "", "What each model assumes"))
  writeLines(strwrap(paste0(x$models$model, ": ", x$models$assumption), 100, exdent = 2))
  writeLines(c("", "Counts"))
  print(Filter(function(column) !all(is.na(column)), x$counts), row.names = FALSE)
  invisible(x)
}

# These two must take the `...` that data.frame() and write.csv() pass on.
as.data.frame.partid_fit <- function(x, ..., effect = "risk_difference") {
  frame_arguments(...)
  fit_effect(x, effect)$table
}

as.data.frame.partid_summary <- function(x, ...) {
  frame_arguments(...)
  x$table
}

frame_arguments <- function(...) {
  given <- list(...)
  given[c("row.names", "optional", "stringsAsFactors", "check.names", "validRN")] <- NULL
  do.call(refuse_dots, given)
}

coef.partid_fit <- function(object, effect = "risk_difference", ...) {
  refuse_dots(...)
  table <- fit_effect(object, effect)$table
  stats::setNames(table$estimate, table$model)
}

confint.partid_fit <- function(object, parm = NULL, level = object$level,
                               effect = "risk_difference", ...) {
  refuse_dots(...)
  measure <- fit_effect(object, effect)
  rows <- model_rows(object, parm, "parm")
  level <- if (is.null(level)) object$level else plain_value(level, "level")
  ends <- measure$table
  if (!identical(level, object$level)) {
    ends <- call_python("intervals", fit = object$json, effect = measure$name, level = level)
  }
  tails <- paste(signif(100 * (1 + c(-1, 1) * as.numeric(level)) / 2, 8), "%")
  ends <- cbind(ends$conf_low, ends$conf_high)
  dimnames(ends) <- list(measure$table$model, tails)
  ends[rows, , drop = FALSE]
}

nobs.partid_fit <- function(object, ...) {
  sum(checked_fit(object)$counts[c("non_events", "events", "missing")])
}

# nolint start: object_name_linter. These are broom's names.
tidy.partid_fit <- function(x, conf.int = TRUE, conf.level = x$level,
                            effect = "risk_difference", ...) {
  refuse_dots(...)
  measure <- fit_effect(x, effect)
  table <- measure$table
  tidied <- data.frame(term = table$model, estimate = table$estimate, std.error = measure$sd)
  if (conf.int) {
    ends <- unname(confint(x, level = conf.level, effect = effect))
    tidied[c("conf.low", "conf.high")] <- list(ends[, 1], ends[, 2])
  }
  cbind(tidied, status = table$status)
}

glance.partid_fit <- function(x, ...) {
  data.frame(
    nobs = nobs(x), n.missing = sum(x$counts$missing), n.models = nrow(x$models),
    conf.level = x$level, draws = x$n_draws, method = x$method, seed = x$seed
  )
}
# nolint end

partid_draws <- function(fit, model = NULL) {
  drawn <- checked_fit(fit)$draws
  models <- if (is.null(model)) names(drawn) else fit$models$model[model_rows(fit, model, "model")]
  if (length(drawn) == 0 || !all(models %in% names(drawn))) {
    abort(
      "There are no draws of ", quoted(setdiff(c(models, fit$models$model), names(drawn))),
      ", which could not be computed. The fit's warnings say why.",
      argument = "model"
    )
  }
  if (length(model) == 1) {
    return(drawn[[models]])
  }
  columns <- lapply(models, function(name) {
    stats::setNames(as.list(drawn[[name]]), sprintf("%s[%s]", names(drawn[[name]]), name))
  })
  list2DF(do.call(c, columns))
}
