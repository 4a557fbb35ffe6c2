\name{fit_partid}
\alias{fit_partid}
\title{Estimate a treatment effect on a binary outcome that is partly missing}
\description{
Fits the partially identified models of Daly-Grafstein and Gustafson, beside missing at random and
the Heckman selection model. Rows whose outcome is \code{NA} are the missing: do not remove them.
}
\usage{
fit_partid(formula = NULL, data, ..., count = NULL, event = NULL, treated = NULL,
           control = NULL, bias = NULL, models = NULL, level = 0.95, draws = 10000,
           seed = NULL, crosscheck = FALSE)
}
\arguments{
\item{formula}{\code{outcome ~ treatment + covariates | instrument}, or the same as a string. The
  covariates and the instrument may be left out. It holds column names only, and is never
  evaluated.}
\item{data}{A data frame, tibble or data.table, whose columns may be numeric, integer, logical,
  character, factors or labelled by haven. Or the path of a CSV, Excel, SAS, Stata, SPSS, R or
  Parquet file. Or a \code{\link{table}} made with \code{useNA = "ifany"}, with
  \code{count = "Freq"}.}
\item{...}{The further options below. Any other name is an error.}
\item{count}{The column of frequencies, where a row stands for many people. Or three columns that
  hold the non-events, events and missing, in that order or named \code{non_events}, \code{events}
  and \code{missing}; the formula then has no left side.}
\item{event}{The level or levels that are the event, or a comparison such as \code{"<=4"}.}
\item{treated, control}{The levels of the two arms. Like \code{event}, they are inferred only where
  the coding is plain (0/1, true/false, yes/no, placebo or control), and never from the order of a
  factor's levels.}
\item{bias}{\code{"positive"} or \code{"negative"} adds the models in which the missing have more,
  or fewer, events than the observed. For one arm, see \code{\link{partid_model}}.}
\item{models}{Preset names such as \code{"sat-or-1"}, results of \code{\link{partid_model}}, or
  \code{"paper"}. The default is \code{"mar"} and \code{"sat"}, and with an instrument also
  \code{"sat-or-1"}, \code{"sat-or-thresh"}, \code{"sat-or-normal"} and \code{"heckman"}.}
\item{level}{The level of the credible intervals.}
\item{draws}{The number of posterior draws of each model.}
\item{seed}{A whole number. With none, one is taken from R's generator, so that
  \code{\link{set.seed}} repeats the fit.}
\item{crosscheck}{Whether to run \code{\link{crosscheck_heckman}} and keep its result in the fit.}
}
\section{Options of the models}{
\describe{
  \item{\code{method}}{\code{"exact"}, or \code{"rejection"} for the paper's sampler.}
  \item{\code{threshold}}{The largest odds ratio of the outcome between levels of the instrument
    in \code{"sat-or-thresh"}: 1.5. Or a pair \code{c(low = , high = )}, as in
    \code{\link{threshold_instrument}}.}
  \item{\code{sigma}}{The standard deviation of its logarithm in \code{"sat-or-normal"}: 0.4.}
  \item{\code{beta}}{The two shapes of the weight on the bias: \code{c(a = 4, b = 2)}.}
  \item{\code{prior}}{Prior counts in each cell of observed non-events, observed events, missing
    non-events and missing events: \code{c(1, 1, 1, 1)}. Names, if given, are
    \code{observed_non_event}, \code{observed_event}, \code{missing_non_event} and \code{missing_event}.}
  \item{\code{kappa}}{The prior count of each covariate stratum: 1.}
}
}
\section{Options of reading the data}{
\describe{
  \item{\code{outcome}, \code{treatment}, \code{instrument}, \code{covariates}}{Column names, in
    place of a formula.}
  \item{\code{non_event}}{The levels that are non-events, or a comparison.}
  \item{\code{missing}}{Codes of a missing outcome, such as \code{c(99, "unknown")}.}
  \item{\code{where}}{The rows to use, as \code{list(AVISIT = "Week 24", DTYPE = "")} or
    \code{c("AGE>=65", "SITE!=3")}. Unlike \code{subset()}, \code{!=} keeps \code{NA}, with a
    warning: add \code{"SITE!="} to leave those rows out.}
  \item{\code{id}}{The column that identifies a person. Two rows for one person are refused, and
    people with no row at the chosen visit count as missing.}
  \item{\code{subjects}}{A data frame or file of everyone randomised.}
  \item{\code{person_columns}, \code{visit_columns}}{With \code{id}, the columns of \code{where}
    that pick people, and those that pick a person's row, where the data cannot tell.}
  \item{\code{cut}}{The inner points at which to cut a numeric instrument or covariate, as
    \code{list(age = c(40, 50))}. A point goes with the interval above it.}
  \item{\code{incomplete}}{What to do with a row that lacks its treatment, instrument or covariate:
    \code{"error"}, \code{"drop"} or \code{"level"}.}
  \item{\code{sheet}, \code{sep}, \code{decimal}, \code{encoding}}{Of a file, where they cannot be
    told from it.}
}
}
\value{
A \code{partid_fit}: a plain list that holds counts and draws, and no participant's row. Read it
with its \link[=partid_fit]{methods}, or take \code{$counts}, \code{$models}, \code{$warnings} and
\code{$seed}. \code{$models$fault} says why a model should not be used, and is otherwise empty.
A fit can be kept with \code{\link{saveRDS}}.
}
\seealso{\code{\link{partid_report}}, \code{\link{partid_tipping_point}},
  \link{partid_error}}
\examples{
if (partid_available()) withAutoprint({
  trial <- partid_example_counts()
  fit_partid(response ~ group | age_group, trial, count = "n", treated = "acupuncture",
             bias = "negative", draws = 2000, seed = 1)
})
}
