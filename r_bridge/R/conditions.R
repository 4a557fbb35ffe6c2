# Classed errors and warnings, and the checks of arguments that R reads itself.

# `kind` is "input", "setup" or "python".
abort <- function(..., argument = NULL, kind = "input") {
  stop(errorCondition(
    paste0(...),
    argument = argument,
    class = c(paste0("partid_error_", kind), "partid_error")
  ))
}

warn <- function(message, code) {
  warning(warningCondition(
    message,
    code = code,
    class = c(paste0("partid_warning_", code), "partid_warning")
  ))
}

quoted <- function(values) {
  paste0("\"", values, "\"", collapse = ", ")
}

is_text <- function(value) {
  is.character(value) && length(value) == 1 && !is.na(value) && nzchar(value)
}

checked_text <- function(value, argument) {
  if (!is_text(value)) {
    abort("`", argument, "` must be one string.", argument = argument)
  }
  as.vector(value)
}

checked_switch <- function(value, argument) {
  if (!isTRUE(value) && !isFALSE(value)) {
    abort("`", argument, "` must be TRUE or FALSE.", argument = argument)
  }
  isTRUE(value)
}

# The one of `choices` that `value` names, in any letter case and with - for _.
checked_choice <- function(value, choices, argument) {
  key <- function(text) chartr("-", "_", tolower(trimws(as_utf8(text))))
  value <- checked_text(value, argument)
  found <- c(which(choices == value), which(key(choices) == key(value)))
  if (length(found) == 0) {
    abort(
      "`", argument, "` must be one of ", quoted(choices), ", but is ",
      quoted(value), ".",
      argument = argument
    )
  }
  choices[found[1]]
}

# A method's `...` would otherwise swallow a misspelt `effect` or `level`, and
# the user would read the wrong figures.
refuse_dots <- function(...) {
  if (...length() > 0) {
    name <- c(setdiff(...names(), ""), "...")[1]
    known <- setdiff(names(formals(sys.function(sys.parent())))[-1], "...")
    abort(
      "`", name, "` holds an argument that is not used here. Check its name",
      if (length(known) > 0) paste0(": this takes `", paste(known, collapse = "`, `"), "`"), ".",
      argument = name
    )
  }
}
