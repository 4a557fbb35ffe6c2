fit_partid <- function(formula = NULL, data, ..., count = NULL, event = NULL, treated = NULL,
                       control = NULL, bias = NULL, models = NULL, level = 0.95, draws = 10000,
                       seed = NULL, crosscheck = FALSE) {
  check_formula(formula)
  if (missing(data)) {
    abort("Give `data`: a data frame, or the path of a file.", argument = "data")
  }
  if (!isTRUE(crosscheck) && !isFALSE(crosscheck)) {
    abort("`crosscheck` must be TRUE or FALSE.", argument = "crosscheck")
  }
  refuse_model_frame_arguments(...names())
  force_arguments(environment(), c("count", "event", "treated", "control", "bias", "models"), ...)
  given <- list(
    formula = if (!is.null(formula)) formula_text(formula), ...,
    count = count, event = event, treated = treated, control = control,
    bias = bias_direction(bias), models = model_texts(models),
    level = level, draws = draws, seed = checked_seed(seed)
  )
  if (is.logical(given[["where"]]) && is.null(names(given[["where"]]))) {
    abort("`where` does not take a logical for each row. ", where_advice, argument = "where")
  }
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

check_formula <- function(formula) {
  if (!is.null(formula) && !inherits(formula, "formula") && !is_text(formula)) {
    abort(
      "`formula` must be like outcome ~ treatment + covariates | instrument, but its class is ",
      quoted(class(formula)), ". The formula comes first, and then `data`. In a pipe, name it: ",
      "trial |> fit_partid(formula = outcome ~ treatment).",
      argument = "formula"
    )
  }
}

where_advice <- "Give each condition in quotes, as in where = c(\"age>40\", \"sex=1\")."

# Those that users bring from glm(). They are refused before they are evaluated.
refuse_model_frame_arguments <- function(names) {
  advice <- c(
    subset = paste("Pick rows with `where`.", where_advice),
    weights = paste(
      "If a row stands for several people, name the column of frequencies, as in count = \"n\".",
      "Other weights cannot be used."
    ),
    na.action = paste(
      "Keep the rows whose outcome is NA: they are the missing. For NA in another column, see",
      "`incomplete`."
    )
  )
  for (name in intersect(names, names(advice))) {
    abort("fit_partid() has no `", name, "`. ", advice[[name]], argument = name)
  }
}

# Evaluates the arguments `names` of `frame`, and the dots, so that a word left without its
# quotes gets advice.
force_arguments <- function(frame, names, ...) {
  advised <- function(value, name) {
    withCallingHandlers(value, error = function(error) {
      if (!inherits(error, "partid_error")) {
        abort(
          "`", name, "` could not be evaluated: ", conditionMessage(error), ". ",
          if (name == "where") where_advice else quotes_advice,
          argument = name
        )
      }
    })
  }
  for (name in names) {
    advised(get(name, frame), name)
  }
  for (i in which(nzchar(...names()))) {
    advised(...elt(i), ...names()[i])
  }
}
