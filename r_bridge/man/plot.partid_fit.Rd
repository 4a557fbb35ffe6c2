\name{plot.partid_fit}
\alias{plot.partid_fit}
\alias{partid_figure}
\title{Figures of a fit}
\description{
\code{plot} draws on the current device. R draws the intervals itself, with no Python; the other
kinds are the report's figures, shown as images. \code{partid_figure} writes any of the report's
figures to a file, as vectors if it is a PDF or SVG. Among R's intervals, a model that should not be
used has a dotted line and a hollow point; \code{fit$models$fault} says why.
}
\usage{
\method{plot}{partid_fit}(x, kind = "intervals", ...)
partid_figure(fit, path, kind = "intervals", ...)
}
\arguments{
\item{x, fit}{A fit.}
\item{kind}{\code{"intervals"}, \code{"densities"}, \code{"tipping_point"},
  \code{"familiar_analyses"}, \code{"sensitivity"}, \code{"acceptance_curves"} or
  \code{"limiting_posterior"}.}
\item{path}{A .pdf, .svg or .png file.}
\item{...}{A \code{margin} to mark, for all but the acceptance curves. For intervals and densities:
  \code{effect} and \code{models}. For the tipping point: the arguments of
  \code{\link{partid_tipping_point}}. \code{plot} also takes
  \code{main}, \code{xlab}, \code{xlim} and \code{col} for the intervals.}
}
\value{The fit, or the path, invisibly.}
\examples{
if (partid_available()) withAutoprint({
  fit <- fit_partid(response ~ group, partid_example_counts(), count = "n",
                    treated = "acupuncture", bias = "negative", draws = 1000, seed = 1)
  plot(fit, effect = "risk_ratio")
  partid_figure(fit, tempfile(fileext = ".svg"), "densities")
})
}
