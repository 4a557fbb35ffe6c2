# A user's arguments as plain values. Python checks what they hold.

quotes_advice <- "The name of a column, a level or a choice goes in quotes."

# The options whose parts mean something by their place.
part_names <- list(
  count = c("non_events", "events", "missing"),
  threshold = c("low", "high"),
  beta = c("a", "b"),
  prior = c("seen_non_event", "seen_event", "missing_non_event", "missing_event")
)

# `values` in the order of `parts`, if they have names. One value may bear a stray
# name, as x["n"] does, so long as it does not claim to be one of the parts.
in_order <- function(values, argument, parts = part_names[[argument]]) {
  given <- names(values)
  if (is.null(parts) || !any(nzchar(given)) || (length(values) == 1 && !given %in% parts)) {
    return(values)
  }
  if (length(values) != length(parts) || !setequal(given, parts)) {
    abort(
      "The names in `", argument, "` must be ", quoted(parts), ", once each. Or give that order ",
      "with no names.",
      argument = argument
    )
  }
  values[parts]
}

# `by_column` are the options whose names, if they have any, name columns.
plain_options <- function(options, by_column = character()) {
  names <- as.character(names(options))
  if (length(names) < length(options) || !all(nzchar(names))) {
    abort("Every argument in `...` needs a name.", argument = "...")
  }
  if (anyDuplicated(names)) {
    twice <- names[anyDuplicated(names)]
    abort("`", twice, "` is given twice. Give its values in one vector.", argument = twice)
  }
  plain <- lapply(seq_along(options), function(i) {
    convert <- if (names[i] %in% by_column) plain_mapping else plain_value
    convert(in_order(options[[i]], names[i]), names[i])
  })
  stats::setNames(plain, names)[!vapply(options, is.null, TRUE)]
}

plain_value <- function(value, argument) {
  if (inherits(value, c("factor", "Date", "POSIXt", "integer64"))) {
    value <- as.character(value)
  }
  if (is.list(value) && !is.data.frame(value)) {
    return(unname(lapply(value, plain_value, argument)))
  }
  if (!typeof(value) %in% c("NULL", "logical", "integer", "double", "character")) {
    abort(
      "`", argument, "` takes strings, numbers or logicals, but its class is ",
      quoted(class(value)), ". ", if (argument == "where") where_advice else quotes_advice,
      argument = argument
    )
  }
  as.vector(unclass(value))
}

plain_mapping <- function(value, argument) {
  columns <- names(value)
  if (is.null(columns)) {
    return(plain_value(value, argument))
  }
  if (anyNA(columns) || !all(nzchar(columns))) {
    abort("Name all the parts of `", argument, "`, or none.", argument = argument)
  }
  values <- lapply(plain_value(as.list(value), argument), as.list)
  lapply(split(values, factor(columns, unique(columns))), function(parts) do.call(c, parts))
}

# The formula as text. deparse() would write an accent as escapes in the C locale.
formula_text <- function(term) {
  if (is.name(term)) {
    return(paste0("`", as_utf8(as.character(term)), "`"))
  }
  if (is.character(term)) {
    return(term)
  }
  sign <- if (is.call(term)) deparse1(term[[1]]) else ""
  if (!sign %in% c("~", "+", "|")) {
    return(deparse1(term))
  }
  sides <- vapply(as.list(unclass(term))[-1], formula_text, "")
  paste(c(if (length(sides) == 1) "", sides), collapse = paste0(" ", sign, " "))
}

checked_seed <- function(seed) {
  if (is.null(seed)) {
    return(sample.int(.Machine$integer.max, 1))
  }
  seed <- plain_value(seed, "seed")
  whole <- is.numeric(seed) && isTRUE(seed >= 0 & seed < 2^53 & seed == round(seed))
  if (!whole) {
    abort(
      "`seed` must be one whole number from 0 to 2^53 - 1, past which R does not hold them ",
      "exactly.",
      argument = "seed"
    )
  }
  seed
}
