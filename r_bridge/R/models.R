# Composed models, written in the text syntax that Python and the command line share.

partid_model <- function(instrument = NULL, bias = NULL, control_bias = NULL,
                         treated_bias = NULL, prior = NULL, name = NULL) {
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
    if (length(parts) == 0) "sat" else parts,
    if (!is.null(prior)) model_term("prior", number_texts(prior, "prior", 4))
  )
  paste0(if (!is.null(name)) paste0(checked_text(name, "name"), "="), paste(parts, collapse = "+"))
}

exact_instrument <- function() {
  new_assumption("instrument", "exact")
}

threshold_instrument <- function(threshold = NULL) {
  numbers <- if (!is.null(threshold)) number_texts(threshold, "threshold", 1:2)
  new_assumption("instrument", "threshold", numbers)
}

normal_instrument <- function(sigma = NULL) {
  new_assumption("instrument", "normal", if (!is.null(sigma)) number_texts(sigma, "sigma"))
}

positive_bias <- function() {
  new_assumption("bias", "positive")
}

negative_bias <- function() {
  new_assumption("bias", "negative")
}

odds_ratio_bias <- function(low, high) {
  new_assumption("bias", "odds-ratio", c(number_texts(low, "low"), number_texts(high, "high")))
}

beta_bias <- function(a = NULL, b = NULL) {
  numbers <- if (!is.null(c(a, b))) c(number_texts(a, "a"), number_texts(b, "b"))
  new_assumption("bias", "beta", numbers)
}

new_assumption <- function(kind, keyword, numbers = NULL) {
  structure(list(kind = kind, text = model_term(keyword, numbers)), class = "partid_assumption")
}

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
  short <- sprintf("%.15g", numbers)
  ifelse(as.numeric(short) == numbers, short, sprintf("%.17g", numbers))
}

assumption_text <- function(assumption, kind, argument) {
  if (is.null(assumption)) {
    return(character())
  }
  if (kind == "bias" && is_text(assumption) && !by_arms(assumption)) {
    word <- tolower(assumption)
    assumption <- if (word %in% directions) new_assumption(kind, word)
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
