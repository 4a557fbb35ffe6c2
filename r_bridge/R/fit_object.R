# A fit is a plain list, made in Python by partid/r/fit_object.py.

new_fit <- function(parts) {
  structure(parts, class = "partid_fit")
}

# The fit in the present format.
checked_fit <- function(fit) {
  if (!inherits(fit, "partid_fit")) {
    abort(
      "`fit` must come from fit_partid() or partid_load(), but its class is ", quoted(class(fit)),
      ".", if (inherits(fit, "partid_crosscheck")) " A cross-check holds its fit as `$fit`.",
      argument = "fit"
    )
  }
  migrated(fit)
}

is_one_group <- function(fit) {
  length(fit$arms) == 1
}

# The `name`, `table`, `sd` and `text` of one measure of effect, of a checked fit.
fit_effect <- function(fit, effect) {
  name <- checked_choice(effect, names(effect_labels), "effect")
  if (is.null(fit$effects[[name]])) {
    abort(
      "One group has a risk, and no ", chartr("_", " ", name), ". Leave out `effect`.",
      argument = "effect"
    )
  }
  c(list(name = name), fit$effects[[name]])
}

# The columns that tell comparisons apart, where a fit has several.
key_columns <- c("treated", "subgroup")

# For each of those that `table` has, its values in words.
comparison_words <- function(fit, table, equals = " = ") {
  words <- as.list(table[intersect(key_columns, names(table))])
  if (!is.null(levels <- words[["subgroup"]])) {
    words$subgroup <- ifelse(is.na(levels), "everyone", paste0(fit$by, equals, levels))
  }
  words
}

# A name for each row of the summary, such as "mar" or "mar: high, sex = F".
row_labels <- function(fit) {
  words <- unname(comparison_words(fit, fit$models))
  if (length(words) == 0) {
    return(fit$models$model)
  }
  paste0(fit$models$model, ": ", do.call(paste, c(words, sep = ", ")))
}

# The places among `names` of those that `chosen` names or numbers.
chosen_places <- function(names, chosen, argument) {
  if (length(chosen) == 0) {
    abort("`", argument, "` is empty. Name one, or leave it out.", argument = argument)
  }
  chosen <- unlist(chosen)
  if (is.numeric(chosen) && all(chosen %in% seq_along(names))) {
    return(chosen)
  }
  match(vapply(as.character(chosen), checked_choice, "", names, argument), names)
}

chosen_models <- function(fit, chosen, argument) {
  names <- unique(fit$models$model)
  names[chosen_places(names, chosen, argument)]
}

# The rows of the summary that `chosen` numbers or labels. A model's name stands for all its rows.
chosen_rows <- function(fit, chosen, argument) {
  labels <- row_labels(fit)
  if (is.null(chosen)) {
    return(seq_along(labels))
  }
  names <- c(labels, setdiff(fit$models$model, labels))
  if (is.numeric(chosen)) {
    names <- labels
  }
  rows <- lapply(chosen_places(names, chosen, argument), function(place) {
    if (place <= length(labels)) place else which(fit$models$model == names[place])
  })
  unlist(rows, use.names = FALSE)
}

raise_warnings <- function(fit, except = character()) {
  for (i in which(!fit$warnings$message %in% except)) {
    warn(fit$warnings$message[i], fit$warnings$code[i])
  }
}

#' Exchange a fit with Python and the command line
#'
#' Writes or reads a fit as partid's versioned JSON. No code in the file is run. To keep a fit for
#' R alone, [saveRDS()] also works.
#'
#' @param fit A fit.
#' @param path A file.
#' @return `partid_save()` gives the path, invisibly, and `partid_load()` the fit.
#' @examples
#' if (partid_available()) withAutoprint({
#'   fit <- fit_partid(response ~ group, partid_example_counts(), count = "n",
#'                     treated = "acupuncture", seed = 1)
#'   path <- partid_save(fit, tempfile(fileext = ".json"))
#'   coef(partid_load(path))
#' })
#' @export
partid_save <- function(fit, path) {
  invisible(call_python("save", fit = checked_fit(fit)$json, path = checked_text(path, "path")))
}

#' @rdname partid_save
#' @export
partid_load <- function(path) {
  new_fit(call_python("load", path = checked_text(path, "path")))
}
