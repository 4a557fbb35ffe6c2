partid_tipping_point <- function(fit, margin = 0, event_is = NULL, odds_ratios = NULL) {
  analysis(fit, "tipping_point", margin = margin, event_is = event_is, odds_ratios = odds_ratios)
}

partid_familiar_analyses <- function(fit) {
  analysis(fit, "familiar_analyses")
}

partid_sensitivity <- function(fit) {
  analysis(fit, "sensitivity")
}

partid_acceptance_curves <- function(fit) {
  analysis(fit, "acceptance_curves")
}

partid_limiting_posterior <- function(fit) {
  analysis(fit, "limiting_posterior")
}

analysis <- function(fit, name, ...) {
  answer <- call_python(
    "analysis",
    fit = checked_fit(fit)$json, name = name, options = plain_options(list(...))
  )
  structure(answer$table, statement = answer$statement)
}
