\name{partid_example_counts}
\alias{partid_example_counts}
\title{The example trial: acupuncture for chronic headache}
\description{
A table of counts, for illustration only: the age groups are partid's own, and age is not known to
be a valid instrument. A response is over 35\% improvement in headache at one year.
}
\usage{
partid_example_counts()
}
\value{
A data frame of \code{group}, \code{age_group}, \code{response} (\code{"yes"}, \code{"no"} or
\code{NA}) and the number of people, \code{n}.
}
\source{
Vickers et al., BMJ 2004;328:744; data released with Trials 2006;7:15 (CC BY 2.0). The author asks
to be contacted before analyses of them are published.
}
\examples{
if (partid_available()) partid_example_counts()
}
