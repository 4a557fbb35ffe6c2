\name{partid_save}
\alias{partid_save}
\alias{partid_load}
\title{Exchange a fit with Python and the command line}
\description{
Writes or reads a fit as partid's versioned JSON. No code in the file is run. To keep a fit for R
alone, \code{\link{saveRDS}} also works.
}
\usage{
partid_save(fit, path)
partid_load(path)
}
\arguments{
\item{fit}{A fit.}
\item{path}{A file.}
}
\value{\code{partid_save} gives the path, invisibly, and \code{partid_load} the fit.}
\examples{
if (partid_available()) withAutoprint({
  fit <- fit_partid(response ~ group, partid_example_counts(), count = "n",
                    treated = "acupuncture", seed = 1)
  path <- partid_save(fit, tempfile(fileext = ".json"))
  coef(partid_load(path))
})
}
