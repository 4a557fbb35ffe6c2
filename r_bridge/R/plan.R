#' Plan a trial that will have missing outcomes
#'
#' Simulates the trial at several sizes and fits each model to every simulated table, to show what
#' could be concluded and the width that no sample size passes.
#'
#' @param control_risk,treated_risk The true risk of the event in each arm, among the observed and
#'   the missing together.
#' @param missing The share of outcomes missing: one number, or `c(control = , treated = )`.
#' @param ... The further options below. `plot()` takes none.
#' @param missing_odds_ratio The true informative missingness odds ratio, likewise one number or
#'   two: the odds of the event among the missing over those among the observed. The default, 1, is
#'   missing at random.
#' @param instrument_strength The odds of being missing at an instrument's second level over its
#'   first. By default there is no instrument.
#' @param sizes Numbers of people in both arms together; by default from 100 to 5,000.
#' @param margin The risk difference that an interval must clear; by default 0.
#' @param models,bias,level,seed As in [fit_partid()]. `bias` is what the analysis assumes, which
#'   need not be true.
#' @param runs The number of simulated trials at each size; by default 200.
#' @param x A plan.
#'
#' @section Further options:
#' \describe{
#' \item{`instrument_share`}{The share of people at the instrument's second level: 0.5.}
#' \item{`instrument_effect`}{Its odds ratio for the event: 1, which is a valid instrument.}
#' \item{`treated_share`}{The share randomised to treatment: 0.5.}
#' \item{`draws`}{Posterior draws in each fit: 2,000.}
#' \item{`jobs`, `scheduler`}{The number of worker processes, or the address of a Dask scheduler.
#'   Neither changes the results.}
#' \item{`checkpoint`}{A file from which to resume an interrupted run.}
#' \item{`figure`}{A .pdf, .svg or .png file in which to draw the results.}
#' }
#'
#' @return A data frame with one row a model and size: the mean `width`; the chance that the
#'   interval lies wholly `above` the margin, wholly `below` it, on the truth's side (`conclusive`)
#'   or on the other (`wrong`); `coverage`; and the chance that the model's instrument assumption
#'   is `contradicted` (`NA` if it makes none). Each has a Monte Carlo standard error, ending in
#'   `_mcse`. The columns starting with `floor_` describe the interval's large-sample limit, and
#'   `bound_low` and `bound_high` are the identification region. The attribute `"settings"` holds
#'   the options and the seed.
#' @examples
#' if (partid_available()) withAutoprint({
#'   plan <- partid_plan_trial(0.3, 0.5, missing = 0.1, sizes = c(200, 2000), runs = 20, seed = 1)
#'   plan[c("model", "size", "width", "conclusive", "floor_width")]
#'   plot(plan)
#' })
#' @export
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

#' @rdname partid_plan_trial
#' @export
plot.partid_plan <- function(x, ...) {
  refuse_dots(...)
  if (is.null(attr(x, "settings"))) {
    abort("`x` must be the whole table of partid_plan_trial().", argument = "x")
  }
  show_pixels(call_python("plan_figure", columns = lapply(x, I), settings = attr(x, "settings")))
  invisible(x)
}
