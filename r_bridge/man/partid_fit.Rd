\name{partid_fit}
\alias{partid_fit}
\alias{print.partid_fit}
\alias{summary.partid_fit}
\alias{as.data.frame.partid_fit}
\alias{coef.partid_fit}
\alias{confint.partid_fit}
\alias{nobs.partid_fit}
\alias{tidy.partid_fit}
\alias{glance.partid_fit}
\alias{partid_draws}
\title{Read a fit}
\description{
The results of \code{\link{fit_partid}} as text, tables and draws. None of these needs Python,
except for an interval at another level than the fit's.
}
\usage{
\method{print}{partid_fit}(x, ..., effect = "risk_difference")
\method{summary}{partid_fit}(object, effect = "risk_difference", ...)
\method{as.data.frame}{partid_fit}(x, ..., effect = "risk_difference")
\method{coef}{partid_fit}(object, effect = "risk_difference", ...)
\method{confint}{partid_fit}(object, parm = NULL, level = object$level,
        effect = "risk_difference", ...)
\method{nobs}{partid_fit}(object, ...)
\method{tidy}{partid_fit}(x, conf.int = TRUE, conf.level = x$level,
     effect = "risk_difference", ...)
\method{glance}{partid_fit}(x, ...)
partid_draws(fit, model = NULL)
}
\arguments{
\item{x, object, fit}{A fit.}
\item{effect}{\code{"risk_difference"} (treated minus control), \code{"risk_ratio"} or
  \code{"odds_ratio"}.}
\item{parm, model}{Models, by name or number. The default is all.}
\item{level, conf.level}{The level of the intervals. The default is the fit's own.}
\item{conf.int}{Whether to give the intervals.}
\item{...}{Not used.}
}
\value{
\code{as.data.frame} gives one row a model, with \code{NA} where a figure does not apply:
\tabular{ll}{
  \code{model} \tab Its name. \cr
  \code{estimate}, \code{conf_low}, \code{conf_high} \tab Posterior mean and equal-tailed
    interval. \cr
  \code{mcse} \tab Simulation error of the mean. \cr
  \code{prob_positive} \tab Probability of more events with treatment. \cr
  \code{bound_low}, \code{bound_high} \tab Sharp bounds at the observed proportions. \cr
  \code{bound_conf_low}, \code{bound_conf_high} \tab An interval that encloses the bounds. \cr
  \code{acceptance_rate}, \code{prior_acceptance_rate} \tab Those of the paper's sampler. \cr
  \code{bayes_factor}, \code{log_bayes_factor} \tab \code{"sat"} over this model: above 1 counts
    against it. \cr
  \code{rate_is_upper_limit} \tab Whether the rate is too small to estimate. \cr
  \code{status} \tab \code{"ok"}, \code{"contradicted"} or \code{"not_computed"}.
}
\code{summary} holds that \code{$table}, each model's assumption in \code{$models}, and the
\code{$counts}. \code{coef} gives the posterior means, and \code{confint} a matrix of intervals.
\code{nobs} counts everyone analysed, the missing included.

\code{generics::tidy} gives \code{term} (the model), \code{estimate}, \code{std.error} (the
posterior standard deviation), \code{conf.low}, \code{conf.high} and \code{status}.
\code{generics::glance} gives one row about the whole fit.

\code{partid_draws} gives a data frame for \code{posterior::as_draws_df}, with \code{psi} (the risk
difference), \code{risk_control}, \code{risk_treated}, \code{risk_ratio} and \code{odds_ratio}.
Unless one model is named, the columns are \code{psi[mar]}, \code{psi[sat]} and so on. Each model
is drawn apart, so a difference between two models' columns is no posterior.
}
\examples{
if (partid_available()) withAutoprint({
  fit <- fit_partid(response ~ group, partid_example_counts(), count = "n",
                    treated = "acupuncture", seed = 1)
  summary(fit)
  coef(fit, effect = "risk_ratio")
  confint(fit, "sat", level = 0.9)
  head(partid_draws(fit, "sat"))
})
}
