"""The Heckman (bivariate probit) selection model, on a table of counts."""

from partid.core.heckman.design import PRIOR_SD, Parameters
from partid.core.heckman.likelihood import cell_probabilities
from partid.core.heckman.maximum import ChiSquareTest, HeckmanMaximum, maximise
from partid.core.heckman.model import Heckman

__all__ = [
    "PRIOR_SD",
    "ChiSquareTest",
    "Heckman",
    "HeckmanMaximum",
    "Parameters",
    "cell_probabilities",
    "maximise",
]
