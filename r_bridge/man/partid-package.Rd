\name{partid-package}
\alias{partid-package}
\alias{partid}
\alias{partid_error}
\alias{partid_warning}
\docType{package}
\title{What a trial can conclude when a binary outcome is missing not at random}
\description{
Start with \code{\link{fit_partid}}, and hand the result to \code{\link{partid_report}}. The
figures are computed by partid's Python core, which is set up once: see
\code{\link{install_partid}}. With one seed they are the same from R, Python and the command line.
}
\section{Errors}{
Every error has class \code{partid_error}, and the name of the argument at fault, where there is
one, as \code{$argument}. Its first class is one of:
\describe{
  \item{\code{partid_error_input}}{The data or an argument cannot be used.}
  \item{\code{partid_error_setup}}{The Python core is absent, or of another version.}
  \item{\code{partid_error_python}}{A bug in partid. The message holds Python's traceback.}
}
}
\section{Warnings}{
Every warning has class \code{partid_warning} and a \code{$code}. Its first class is
\code{partid_warning_} followed by that code, so that one kind can be caught or silenced. A fit
keeps its own in \code{fit$warnings}, and shows them when printed and in its report.
}
\references{
Daly-Grafstein D, Gustafson P. Partial identification for discrete data with nonignorable missing
outcomes. arXiv 2308.07319.
}
\examples{
if (partid_available()) withAutoprint({
  tryCatch(
    fit_partid(response ~ group, partid_example_counts(), count = "n", level = 95),
    partid_error = function(error) error$argument
  )
})
}
