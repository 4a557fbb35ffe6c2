"""The reference tables and models, and ways to compare draws."""

import numpy as np
from scipy.stats import ks_2samp

from partid.core.assumptions import (
    BetaBias,
    ExactInstrument,
    NegativeBias,
    NormalInstrument,
    PositiveBias,
    ThresholdInstrument,
)
from partid.core.cells import Cells
from partid.core.saturated.mar import Mar
from partid.core.saturated.model import Model
from tests.trials import reference

POSTERIORS = reference("posteriors.json")
MODELS = {
    "mar": Mar(),
    "sat": Model(),
    "sat-or-1": Model(ExactInstrument()),
    "sat-or-thresh": Model(ThresholdInstrument()),
    "sat-or-normal": Model(NormalInstrument()),
    "sat-or-1-pos": Model(ExactInstrument(), PositiveBias()),
    "sat-or-1-neg": Model(ExactInstrument(), NegativeBias()),
    "sat-or-normal-beta": Model(NormalInstrument(), BetaBias()),
    "sat-pos": Model(bias=PositiveBias()),
    "sat-neg": Model(bias=NegativeBias()),
}


def table(name, times=1):
    entry = POSTERIORS[name]
    if "counts" in entry:
        return Cells.of(np.array(entry["counts"]) * times)
    return Cells.of(np.swapaxes(entry["counts_by_covariate"], 0, 1) * times)


def assert_same_distribution(first, second):
    """Column by column. The suite makes about a thousand of these comparisons."""
    for a, b in zip(*(x.reshape(len(x), -1).round(12).T for x in (first, second)), strict=True):
        assert ks_2samp(a, b, method="asymp").pvalue > 1e-5
