partid_report <- function(fit, path, ..., title = NULL, author = NULL, logo = NULL, date = NULL,
                          paper = NULL, templates = NULL, primary = NULL, margin = NULL,
                          event_is = NULL) {
  options <- plain_options(list(
    ..., title = title, author = author, logo = logo, date = date, paper = paper,
    templates = templates, primary = primary, margin = margin, event_is = event_is
  ))
  if (missing(path) || length(path) == 0) {
    abort("Give `path`, the name of a .pdf or .html file.", argument = "path")
  }
  paths <- unname(lapply(path, checked_text, "path"))
  written <- call_python("report", fit = checked_fit(fit)$json, paths = paths, options = options)
  invisible(unlist(written))
}
