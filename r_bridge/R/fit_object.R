# A fit is a plain list, made in Python by partid/r/fit_object.py. Users keep it with
# saveRDS(), so every release must read the formats of all earlier ones.

fit_format <- 1L

new_fit <- function(parts) {
  structure(parts, class = "partid_fit")
}

checked_fit <- function(fit) {
  if (!inherits(fit, "partid_fit")) {
    abort(
      "`fit` must come from fit_partid() or partid_load(), but its class is ", quoted(class(fit)),
      ".", if (inherits(fit, "partid_crosscheck")) " A cross-check holds its fit as `$fit`.",
      argument = "fit"
    )
  }
  if (fit$format_version > fit_format) {
    abort(
      "This fit was made by a newer partid, in format ", fit$format_version, "; this one reads ",
      "up to format ", fit_format, ". Upgrade partid.",
      argument = "fit"
    )
  }
  fit
}

# The `name`, `table`, `sd` and `text` of one measure of effect.
fit_effect <- function(fit, effect) {
  effects <- checked_fit(fit)$effects
  name <- checked_choice(effect, names(effects), "effect")
  c(list(name = name), effects[[name]])
}

# The rows of the models that `chosen` names or numbers, or of all.
model_rows <- function(fit, chosen, argument) {
  names <- fit$models$model
  if (is.null(chosen)) {
    return(seq_along(names))
  }
  if (is.numeric(chosen) && length(chosen) > 0 && all(chosen %in% seq_along(names))) {
    return(chosen)
  }
  if (length(chosen) == 0) {
    abort("`", argument, "` is empty. Name a model, or leave it out.", argument = argument)
  }
  match(vapply(as.character(chosen), checked_choice, "", names, argument), names)
}

raise_warnings <- function(fit, except = character()) {
  for (i in which(!fit$warnings$message %in% except)) {
    warn(fit$warnings$message[i], fit$warnings$code[i])
  }
}

partid_save <- function(fit, path) {
  invisible(call_python("save", fit = checked_fit(fit)$json, path = checked_text(path, "path")))
}

partid_load <- function(path) {
  new_fit(call_python("load", path = checked_text(path, "path")))
}
