\name{partid_tipping_point}
\alias{partid_tipping_point}
\alias{partid_familiar_analyses}
\alias{partid_sensitivity}
\alias{partid_acceptance_curves}
\alias{partid_limiting_posterior}
\title{Further analyses of a fit}
\description{
\describe{
  \item{\code{partid_tipping_point}}{The risk difference over a grid of each arm's odds ratio of
    the event, missing against observed.}
  \item{\code{partid_familiar_analyses}}{Complete cases, the four single imputations, and the
    Imbens-Manski interval.}
  \item{\code{partid_sensitivity}}{How the risk difference and the Bayes factor move with
    \code{sigma}, \code{threshold}, \code{beta} and \code{prior}.}
  \item{\code{partid_acceptance_curves}}{Acceptance rates against the prior and the missing share.}
  \item{\code{partid_limiting_posterior}}{Each model in the large-sample limit: how much of its interval
    no sample size removes.}
}
Each gives a plain data frame. For its figure, plot the fit and not that table, as in
\code{plot(fit, "tipping_point")}: see \code{\link{plot.partid_fit}}.
}
\usage{
partid_tipping_point(fit, margin = 0, event_is = NULL, odds_ratios = NULL)
partid_familiar_analyses(fit)
partid_sensitivity(fit)
partid_acceptance_curves(fit)
partid_limiting_posterior(fit)
}
\arguments{
\item{fit}{A fit.}
\item{margin}{The risk difference, with its sign, that the conclusion is about: 0, or a
  non-inferiority margin.}
\item{event_is}{\code{"good"} or \code{"bad"}. Unless told, partid speaks only of more or fewer
  events.}
\item{odds_ratios}{The grid, in each arm.}
}
\value{
A data frame, with no rows where the fit has nothing to show. The nearest tipping point is stated in
words in its attribute \code{"statement"}.
}
\examples{
if (partid_available()) withAutoprint({
  fit <- fit_partid(response ~ group, partid_example_counts(), count = "n",
                    treated = "acupuncture", draws = 1000, seed = 1)
  tipping <- partid_tipping_point(fit, event_is = "good")
  writeLines(strwrap(attr(tipping, "statement")))
  plot(fit, "tipping_point", event_is = "good")
  partid_familiar_analyses(fit)[c("analysis", "conf_low", "conf_high")]
})
}
