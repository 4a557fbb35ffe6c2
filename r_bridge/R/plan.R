partid_plan_trial <- function(control_risk, treated_risk, missing, ..., missing_odds_ratio = NULL,
                              instrument_strength = NULL, sizes = NULL, margin = NULL,
                              models = NULL, bias = NULL, level = NULL, runs = NULL, seed = NULL) {
  absent <- setdiff(c("control_risk", "treated_risk", "missing"), names(match.call()))
  if (length(absent) > 0) {
    abort("Give `", absent[1], "`: a share between 0 and 1.", argument = absent[1])
  }
  answer <- call_python("plan", options = plain_options(list(
    control_risk = control_risk, treated_risk = treated_risk,
    missing = by_arm(missing, "missing"), ...,
    missing_odds_ratio = by_arm(missing_odds_ratio, "missing_odds_ratio"),
    instrument_strength = instrument_strength, sizes = sizes, margin = margin,
    models = model_texts(models), bias = bias_direction(bias), level = level, runs = runs,
    seed = checked_seed(seed)
  )))
  structure(answer$table, settings = answer$settings, class = c("partid_plan", "data.frame"))
}

# A pair is (control, treated), unless its names say otherwise.
by_arm <- function(values, argument) {
  in_order(values, argument, c("control", "treated"))
}

plot.partid_plan <- function(x, ...) {
  refuse_dots(...)
  if (is.null(attr(x, "settings"))) {
    abort("`x` must be the whole table of partid_plan_trial().", argument = "x")
  }
  show_pixels(call_python("plan_figure", columns = lapply(x, I), settings = attr(x, "settings")))
  invisible(x)
}
