#' What a trial can conclude when a binary outcome is missing not at random
#'
#' Start with [fit_partid()], and hand the result to [partid_report()]. The figures are computed by
#' partid's Python core, which is set up once: see [install_partid()]. With one seed they are the
#' same from R, Python and the command line.
#'
#' @section Errors:
#' Every error has class `partid_error`, and as `$argument` the name of the argument that caused
#' it, where there is one. Its first class is one of:
#' * `partid_error_input`: the data or an argument cannot be used.
#' * `partid_error_setup`: the Python core is absent, or of another version.
#' * `partid_error_python`: a bug in partid. The message holds Python's traceback.
#'
#' @section Warnings:
#' Every warning has class `partid_warning` and a `$code`. Its first class is `partid_warning_`
#' followed by that code, so that one kind can be caught or silenced. A fit keeps its own in
#' `fit$warnings`, and shows them when printed and in its report.
#'
#' @section Progress:
#' Work that takes more than a moment shows one line of progress, in an interactive session or on a
#' terminal. `options(partid.progress = FALSE)` hides it, and `TRUE` shows it anywhere.
#'
#' @references Daly-Grafstein D, Gustafson P. Partial identification for discrete data with
#'   nonignorable missing outcomes. arXiv 2308.07319.
#' @examples
#' if (partid_available()) withAutoprint({
#'   tryCatch(
#'     fit_partid(response ~ group, partid_example_counts(), count = "n", level = 95),
#'     partid_error = function(error) error$argument
#'   )
#' })
#' @name partid-package
#' @aliases partid partid_error partid_warning
#' @importFrom stats coef confint nobs
NULL

# sampleSelection looks for model.frame where it is called from.
#' @importFrom stats model.frame
NULL
