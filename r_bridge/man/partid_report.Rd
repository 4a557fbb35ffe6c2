\name{partid_report}
\alias{partid_report}
\title{Write the report of a fit}
\description{
One PDF or HTML file. Its first page says whether the trial's conclusion survives the missing
outcomes, and the rest holds what a statistician needs to check that.
}
\usage{
partid_report(fit, path, ..., title = NULL, author = NULL, logo = NULL, date = NULL,
              paper = NULL, templates = NULL, primary = NULL, margin = NULL,
              event_is = NULL)
}
\arguments{
\item{fit}{A fit.}
\item{path}{One or more files ending in .pdf or .html.}
\item{...}{Must be empty: name each option in full.}
\item{title, author}{Text for the first page.}
\item{logo}{The path of an image.}
\item{date}{A \code{Date}, or text such as \code{"2025-01-31"}. The default is today.}
\item{paper}{\code{"A4"}, the default, or \code{"Letter"}.}
\item{templates}{A folder of the team's own templates.}
\item{primary}{The name of the model that was chosen beforehand as primary.}
\item{margin, event_is}{As in \code{\link{partid_tipping_point}}.}
}
\value{The paths, invisibly.}
\examples{
if (partid_available()) withAutoprint({
  fit <- fit_partid(response ~ group, partid_example_counts(), count = "n",
                    treated = "acupuncture", draws = 1000, seed = 1)
  partid_report(fit, tempfile(fileext = ".html"), title = "Acupuncture", event_is = "good")
})
}
