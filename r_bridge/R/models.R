# Composed models, written in the text syntax that Python and the command line share.

#' Compose a model from assumptions
#'
#' Any assumption about the instrument goes with any about the bias, for the `models` of
#' [fit_partid()]. A number left as `NULL` is taken from that fit's `threshold`, `sigma`, `beta` or
#' `prior`.
#'
#' Five assumptions about the bias need `pooled = TRUE`. They can also be given to one reason for
#' a missing outcome, by the `assume` of [fit_partid()].
#' * `imor_bias()`: a prior on the informative missingness odds ratio.
#' * `reference_bias()`: jump to reference, in which the missing are like the observed controls.
#' * `event_bias()`, `non_event_bias()`: all the missing had the event, or none did.
#' * `mar_bias()`: missing at random.
#'
#' @param instrument How far the risk may differ between the instrument's levels, within an arm.
#'   Under `exact_instrument()` it does not differ.
#' @param bias How the risk among the missing compares with that among the observed, in both arms.
#'   It is higher under `positive_bias()`, and lower under `negative_bias()`. A word such as
#'   `"positive"` or `"non-event"` may stand for an assumption that takes no numbers.
#' @param control_bias,treated_bias The same for one arm.
#' @param prior Four prior counts, as in [fit_partid()].
#' @param name What the results call the model, in lower case.
#' @param pooled Whether to fit the pooled twin of the model, which shares information between
#'   cells and takes any design. It is partid's own extension of the paper, and approximate.
#' @param mean,sd Those of a normal prior on the logarithm of the informative missingness odds
#'   ratio, which is drawn for each arm apart. An `sd` of 0 fixes it.
#' @param threshold The largest odds ratio of the outcome between two levels. With two levels, it
#'   may be a pair `c(low = , high = )` that limits the odds at the later level over those at the
#'   earlier. Levels are ordered by number or else by code point, and not as a factor orders them.
#' @param sigma The standard deviation of the logarithm of that odds ratio.
#' @param low,high The range of the informative missingness odds ratio: the odds of the event among
#'   the missing over those among the observed. They may be 0 and `Inf`.
#' @param a,b Shapes, each at least 1, of a Beta weight on the difference in risk. With `a > b` the
#'   event is probably more common among the missing.
#' @return `partid_model()` gives a string in the syntax that Python and the command line also
#'   take. The others give an assumption for it.
#' @examples
#' worse <- partid_model(normal_instrument(0.3), odds_ratio_bias(0.25, 1), name = "worse")
#' worse
#' if (partid_available()) withAutoprint({
#'   fit <- fit_partid(response ~ group | age_group, partid_example_counts(), count = "n",
#'                     treated = "acupuncture", models = c("mar", worse), seed = 1)
#'   confint(fit)
#' })
#' @export
partid_model <- function(instrument = NULL, bias = NULL, control_bias = NULL,
                         treated_bias = NULL, prior = NULL, name = NULL, pooled = FALSE) {
  if (!is.null(bias) && !is.null(c(control_bias, treated_bias))) {
    abort(
      "`bias` is for both arms. Give it alone, or give `control_bias` and `treated_bias`.",
      argument = "bias"
    )
  }
  parts <- c(
    assumption_text(instrument, "instrument", "instrument"),
    assumption_text(bias, "bias", "bias"),
    sprintf("control:%s", assumption_text(control_bias, "bias", "control_bias")),
    sprintf("treated:%s", assumption_text(treated_bias, "bias", "treated_bias"))
  )
  parts <- c(
    if (checked_switch(pooled, "pooled")) "pooled",
    if (length(parts) == 0) "sat" else parts,
    if (!is.null(prior)) model_term("prior", number_texts(prior, "prior", 4))
  )
  paste0(if (!is.null(name)) paste0(checked_text(name, "name"), "="), paste(parts, collapse = "+"))
}

#' @rdname partid_model
#' @export
exact_instrument <- function() {
  new_assumption("instrument", "exact")
}

#' @rdname partid_model
#' @export
threshold_instrument <- function(threshold = NULL) {
  numbers <- if (!is.null(threshold)) number_texts(threshold, "threshold", 1:2)
  new_assumption("instrument", "threshold", numbers)
}

#' @rdname partid_model
#' @export
normal_instrument <- function(sigma = NULL) {
  new_assumption("instrument", "normal", if (!is.null(sigma)) number_texts(sigma, "sigma"))
}

#' @rdname partid_model
#' @export
positive_bias <- function() {
  new_assumption("bias", "positive")
}

#' @rdname partid_model
#' @export
negative_bias <- function() {
  new_assumption("bias", "negative")
}

#' @rdname partid_model
#' @export
odds_ratio_bias <- function(low, high) {
  new_assumption("bias", "odds-ratio", c(number_texts(low, "low"), number_texts(high, "high")))
}

#' @rdname partid_model
#' @export
beta_bias <- function(a = NULL, b = NULL) {
  numbers <- if (!is.null(c(a, b))) c(number_texts(a, "a"), number_texts(b, "b"))
  new_assumption("bias", "beta", numbers)
}

#' @rdname partid_model
#' @export
imor_bias <- function(mean, sd) {
  new_assumption("bias", "imor", c(number_texts(mean, "mean"), number_texts(sd, "sd")))
}

#' @rdname partid_model
#' @export
reference_bias <- function() {
  new_assumption("bias", "reference")
}

#' @rdname partid_model
#' @export
event_bias <- function() {
  new_assumption("bias", "event")
}

#' @rdname partid_model
#' @export
non_event_bias <- function() {
  new_assumption("bias", "non-event")
}

#' @rdname partid_model
#' @export
mar_bias <- function() {
  new_assumption("bias", "mar")
}

new_assumption <- function(kind, keyword, numbers = NULL) {
  structure(list(kind = kind, text = model_term(keyword, numbers)), class = "partid_assumption")
}

#' @export
print.partid_assumption <- function(x, ...) {
  cat("<", x$kind, " assumption: ", x$text, ">\n", sep = "")
  invisible(x)
}

model_term <- function(keyword, numbers) {
  if (is.null(numbers)) keyword else paste0(keyword, "(", paste(numbers, collapse = ","), ")")
}

number_texts <- function(numbers, argument, lengths = 1) {
  numbers <- in_order(numbers, argument)
  if (!is.numeric(numbers) || anyNA(numbers) || !length(numbers) %in% lengths) {
    abort(
      "`", argument, "` must be ", paste(lengths, collapse = " or "),
      if (max(lengths) == 1) " number." else " numbers.",
      argument = argument
    )
  }
  with_decimal_point({
    short <- sprintf("%.15g", numbers)
    ifelse(as.numeric(short) == numbers, short, sprintf("%.17g", numbers))
  })
}

assumption_text <- function(assumption, kind, argument) {
  if (is.null(assumption)) {
    return(character())
  }
  if (kind == "bias" && is_text(assumption) && !by_arms(assumption)) {
    word <- tolower(assumption)
    assumption <- if (word %in% plain_biases) new_assumption(kind, word)
  }
  if (!inherits(assumption, "partid_assumption") || assumption$kind != kind) {
    example <- c(instrument = "normal_instrument(0.3)", bias = "negative_bias()")[[kind]]
    abort(
      "`", argument, "` must be one assumption, such as ", example, ".",
      if (argument == "bias") " For one arm, use `control_bias` or `treated_bias`.",
      argument = argument
    )
  }
  assumption$text
}

directions <- c("positive", "negative")
plain_biases <- c(directions, "reference", "event", "non-event", "mar")

by_arms <- function(bias) {
  length(bias) > 1 || any(nzchar(names(bias)))
}

# The `bias` of a fit or a plan, which is one direction for both arms.
bias_direction <- function(bias) {
  if (inherits(bias, "partid_assumption") && bias$text %in% directions) {
    return(bias$text)
  }
  if (by_arms(bias)) {
    abort(
      "`bias` is \"positive\" or \"negative\", with no name, for both arms. For any other ",
      "assumption, or one arm, use partid_model(), as in ",
      "models = partid_model(treated_bias = negative_bias()).",
      argument = "bias"
    )
  }
  bias
}

# The `models` of a fit as text. A name in the vector or list names its model.
model_texts <- function(models) {
  if (is.null(models)) {
    return(NULL)
  }
  # c() takes an assumption apart, and leaves its kind among the texts.
  if (!all(vapply(models, is_text, TRUE)) || any(models %in% c("instrument", "bias"))) {
    abort(
      "`models` must hold names such as \"sat-or-1\", or models made by partid_model(). An ",
      "assumption goes inside that, as in partid_model(exact_instrument(), negative_bias()).",
      argument = "models"
    )
  }
  texts <- as.character(models)
  named <- which(nzchar(names(models)))
  texts[named] <- sprintf("%s=%s", names(models)[named], sub(".*=", "", texts[named]))
  texts
}
