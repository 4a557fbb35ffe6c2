\name{partid_plan_trial}
\alias{partid_plan_trial}
\alias{plot.partid_plan}
\title{Plan a trial that will have missing outcomes}
\description{
Simulates the trial at several sizes and fits each model to every simulated table, to show what
could be concluded and the width that no sample size passes.
}
\usage{
partid_plan_trial(control_risk, treated_risk, missing, ..., missing_odds_ratio = NULL,
                  instrument_strength = NULL, sizes = NULL, margin = NULL,
                  models = NULL, bias = NULL, level = NULL, runs = NULL, seed = NULL)

\method{plot}{partid_plan}(x, ...)
}
\arguments{
\item{control_risk, treated_risk}{The true risk of the event in each arm, among the observed and the
  missing together.}
\item{missing}{The share of outcomes missing: one number, or \code{c(control = , treated = )}.}
\item{...}{The further options below. \code{plot} takes none.}
\item{missing_odds_ratio}{The true odds of the event among the missing over those among the observed,
  likewise one number or two. The default, 1, is missing at random.}
\item{instrument_strength}{The odds of being missing at an instrument's second level over its
  first. By default there is no instrument.}
\item{sizes}{Numbers of people in both arms together; by default from 100 to 5,000.}
\item{margin}{The risk difference that an interval must clear; by default 0.}
\item{models, bias, level, seed}{As in \code{\link{fit_partid}}. \code{bias} is what the analysis
  assumes, which need not be true.}
\item{runs}{The number of simulated trials at each size; by default 200.}
\item{x}{A plan.}
}
\section{Further options}{
\describe{
  \item{\code{instrument_share}}{The share of people at the instrument's second level: 0.5.}
  \item{\code{instrument_effect}}{Its odds ratio for the event: 1, which is a valid instrument.}
  \item{\code{treated_share}}{The share randomised to treatment: 0.5.}
  \item{\code{draws}}{Posterior draws in each fit: 2,000.}
  \item{\code{jobs}, \code{scheduler}}{The number of worker processes, or the address of a Dask
    scheduler. Neither changes the results.}
  \item{\code{checkpoint}}{A file from which to resume an interrupted run.}
  \item{\code{figure}}{A .pdf, .svg or .png file in which to draw the results.}
}
}
\value{
A data frame with one row a model and size: the mean \code{width}; the chance that the interval
lies wholly \code{above} the margin, wholly \code{below} it, on the truth's side
(\code{conclusive}) or on the other (\code{wrong}); \code{coverage}; and the chance that the
model's instrument assumption is \code{contradicted} (\code{NA} if it makes none). Each has a
simulation error, ending in \code{_mcse}. The columns starting with \code{floor_} describe the
interval in the large-sample limit, and \code{bound_low} and \code{bound_high} the sharp bounds there.
The attribute \code{"settings"} holds the options and the seed.
}
\examples{
if (partid_available()) withAutoprint({
  plan <- partid_plan_trial(0.3, 0.5, missing = 0.1, sizes = c(200, 2000), runs = 20, seed = 1)
  plan[c("model", "size", "width", "conclusive", "floor_width")]
  plot(plan)
})
}
