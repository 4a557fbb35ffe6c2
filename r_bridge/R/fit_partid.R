fit_partid <- function(formula = NULL, data, ..., count = NULL, event = NULL, treated = NULL,
                       control = NULL, bias = NULL, models = NULL, level = 0.95, draws = 10000,
                       seed = NULL, crosscheck = FALSE) {
  if (!is.null(formula) && !inherits(formula, "formula") && !is_text(formula)) {
    abort(
      "`formula` must be like outcome ~ treatment + covariates | instrument, but its class is ",
      quoted(class(formula)), ". The formula comes first, and then `data`.",
      argument = "formula"
    )
  }
  if (missing(data)) {
    abort("Give `data`: a data frame, or the path of a file.", argument = "data")
  }
  if (!isTRUE(crosscheck) && !isFALSE(crosscheck)) {
    abort("`crosscheck` must be TRUE or FALSE.", argument = "crosscheck")
  }
  given <- list(
    formula = if (!is.null(formula)) formula_text(formula), ...,
    count = count, event = event, treated = treated, control = control, bias = bias,
    models = model_texts(models), level = level, draws = draws, seed = checked_seed(seed)
  )
  subjects <- given[["subjects"]]
  given[["subjects"]] <- NULL
  options <- plain_options(given, by_column = c("where", "cut", "missing"))
  fit <- new_fit(call_python(
    "fit",
    data = plain_data(data, options, "data"),
    subjects = if (!is.null(subjects)) plain_data(subjects, options, "subjects"),
    options = options
  ))
  raise_warnings(fit)
  if (crosscheck) crosscheck_heckman(fit)$fit else fit
}
