\name{crosscheck_heckman}
\alias{crosscheck_heckman}
\title{Check the Heckman maximum against sampleSelection}
\description{
Fits the trial's counts with the package sampleSelection, in this R process, and compares its
maximum-likelihood estimates with partid's. A large table is scaled down for both, and the result
says so. If they disagree there is a warning.
}
\usage{
crosscheck_heckman(fit)
}
\arguments{
\item{fit}{A fit that has an instrument or a covariate.}
}
\value{
A list that prints the comparison, with the \code{$verdict}, both programs' figures in
\code{$table}, and in \code{$fit} the fit with the cross-check added. Report that one, or use
\code{fit_partid(crosscheck = TRUE)}.
}
\examples{
if (partid_available() && requireNamespace("sampleSelection", quietly = TRUE)) withAutoprint({
  fit <- fit_partid(response ~ group | age_group, partid_example_counts(), count = "n",
                    treated = "acupuncture", models = "mar", seed = 1)
  check <- crosscheck_heckman(fit)
  check
  fit <- check$fit
})
}
