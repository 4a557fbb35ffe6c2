crosscheck_heckman <- function(fit) {
  request <- call_python("crosscheck_request", fit = checked_fit(fit)$json)
  answer <- tryCatch(fit_sample_selection(request), error = function(condition) {
    abort(
      "The cross-check could not be run: ", conditionMessage(condition),
      argument = "crosscheck"
    )
  })
  check <- call_python("crosscheck", fit = fit$json, answer = answer)
  check$fit <- new_fit(check$fit)
  raise_warnings(check$fit, except = fit$warnings$message)
  structure(check, class = "partid_crosscheck")
}

print.partid_crosscheck <- function(x, ...) {
  writeLines(x$text)
  invisible(x)
}

as.data.frame.partid_crosscheck <- function(x, ...) {
  x$table
}
