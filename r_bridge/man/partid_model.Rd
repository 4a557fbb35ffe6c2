\name{partid_model}
\alias{partid_model}
\alias{exact_instrument}
\alias{threshold_instrument}
\alias{normal_instrument}
\alias{positive_bias}
\alias{negative_bias}
\alias{odds_ratio_bias}
\alias{beta_bias}
\title{Compose a model from assumptions}
\description{
Any assumption about the instrument goes with any about the bias, for the \code{models} of
\code{\link{fit_partid}}. A number left as \code{NULL} is taken from that fit's \code{threshold},
\code{sigma}, \code{beta} or \code{prior}.
}
\usage{
partid_model(instrument = NULL, bias = NULL, control_bias = NULL,
             treated_bias = NULL, prior = NULL, name = NULL)

exact_instrument()
threshold_instrument(threshold = NULL)
normal_instrument(sigma = NULL)

positive_bias()
negative_bias()
odds_ratio_bias(low, high)
beta_bias(a = NULL, b = NULL)
}
\arguments{
\item{instrument}{How far the risk may differ between the instrument's levels, within an arm.
  Under \code{exact_instrument()} it does not differ.}
\item{bias}{How the risk among the missing compares with that among the observed, in both arms. It is
  higher under \code{positive_bias()}, and lower under \code{negative_bias()}, for which
  \code{"positive"} and \code{"negative"} may stand.}
\item{control_bias, treated_bias}{The same for one arm.}
\item{prior}{Four prior counts, as in \code{\link{fit_partid}}.}
\item{name}{What the results call the model, in lower case.}
\item{threshold}{The largest odds ratio of the outcome between two levels. With two levels, it may
  be a pair \code{c(low = , high = )} that limits the odds at the later level over those at the
  earlier. Levels are ordered by number or else by code point, and not as a factor orders
  them.}
\item{sigma}{The standard deviation of the logarithm of that odds ratio.}
\item{low, high}{The range of the odds of the event among the missing over those among the observed.
  They may be 0 and \code{Inf}.}
\item{a, b}{Shapes, each at least 1, of a Beta weight on the difference in risk. With \code{a > b}
  the event is probably more common among the missing.}
}
\value{
\code{partid_model} gives a string in the syntax that Python and the command line also take. The
others give an assumption for it.
}
\examples{
lost_did_worse <- partid_model(normal_instrument(0.3), odds_ratio_bias(0.25, 1), name = "worse")
lost_did_worse
if (partid_available()) withAutoprint({
  fit <- fit_partid(response ~ group | age_group, partid_example_counts(), count = "n",
                    treated = "acupuncture", models = c("mar", lost_did_worse), seed = 1)
  confint(fit)
})
}
