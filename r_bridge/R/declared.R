# The options that Python declares. One that is added there reaches R through `...`, and the help
# pages through `make r-help`.

# The table of partid/r/declared.py for "fit_partid", "partid_report" or "analyses".
declared_options <- function(owner) {
  if (is.null(session$declared[[owner]])) {
    session$declared[[owner]] <- call_python("declared", owner = owner)
  }
  session$declared[[owner]]
}

# The named arguments of the function that calls this, apart from those in `except`.
own_arguments <- function(except) {
  names <- setdiff(names(formals(sys.function(sys.parent()))), c(except, "..."))
  frame <- parent.frame()
  lapply(stats::setNames(nm = names), function(name) advised(get(name, frame), name))
}

# For roxygen2: the declared options but those that the page itself has `described`. Each is a
# parameter if one of `functions` names it, and otherwise an item of a section.
options_help <- function(owner, described, functions = owner) {
  options <- declared_options(owner)
  options <- options[!options$name %in% described, ]
  text <- paste0(
    options$text,
    ifelse(options$depth > 0, " It takes a named list too.", ""),
    ifelse(nzchar(options$unset), sprintf(" Default: %s.", options$unset), "")
  )
  text <- gsub("@", "@@", gsub("([][*_])", "\\\\\\1", text), fixed = TRUE)
  named <- options$name %in% unlist(lapply(functions, function(name) names(formals(name))))
  items <- sprintf("\\item{`%s`}{%s}", options$name, text)[!named]
  c(
    character(),
    sprintf("@param %s %s", options$name, text)[named],
    if (length(items) > 0) c("@section Further options:", "\\describe{", items, "}")
  )
}

kinds_help <- function() {
  kinds <- sprintf("`\"%s\"`", unlist(call_python("figure_kinds")))
  c("@param kind One of", paste0(kinds, c(rep(",", length(kinds) - 1), ".")))
}
