"""Frequentist intervals for a difference of two proportions, and around its worst-case bounds.

Newcombe, Statistics in Medicine 1998;17:873 (his method 10). Imbens and Manski, Econometrica
2004;72:1845. Counts are `[arm]`, control first.
"""

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from partid.core.cells import CONTROL, TREATED, Floats
from partid.core.effects import effect_of

FEWEST_FOR_WALD = 5


def newcombe(events: Floats, people: Floats, level: float) -> tuple[float, float]:
    """The hybrid score interval for the risk difference."""
    return _score_limits(events, people, float(ndtri((1 + level) / 2)))


def is_sparse(fewest: Floats, most: Floats, people: Floats) -> bool:
    """Whether either bound rests on too few events, or non-events, for a Wald limit."""
    return bool(min(fewest.min(), (people - most).min()) < FEWEST_FOR_WALD)


def imbens_manski(
    fewest: Floats, most: Floats, people: Floats, level: float
) -> tuple[float, float]:
    """An interval that covers Ψ wherever it is within its worst-case bounds.

    Each arm had from `fewest` to `most` events. The limits are Wald's, or in a sparse table, where
    a standard error may be 0, score limits at the same critical value.
    """
    ends = np.array([[most[CONTROL], fewest[TREATED]], [fewest[CONTROL], most[TREATED]]])
    risks = ends / people
    low, high = effect_of(risks)
    errors = np.sqrt((risks * (1 - risks) / people).sum(axis=1))
    critical = _critical_value((high - low) / max(errors.max(), 1e-300), level)
    if is_sparse(fewest, most, people):
        lower, upper = (_score_limits(events, people, critical) for events in ends)
        return lower[0], upper[1]
    return max(low - critical * errors[0], -1.0), min(high + critical * errors[1], 1.0)


def _critical_value(width: float, level: float) -> float:
    """Between the one- and the two-sided value, by the bounds' width in standard errors."""

    def excess(value: float) -> float:
        return float(ndtr(value + width) - ndtr(-value) - level)

    return 0.0 if excess(0) >= 0 else float(brentq(excess, 0, 40, xtol=1e-12))


def _score_limits(events: Floats, people: Floats, z: float) -> tuple[float, float]:
    risks = events / people
    centre = (events + z**2 / 2) / (people + z**2)
    half = z * np.sqrt(events * (1 - risks) + z**2 / 4) / (people + z**2)
    down, up = risks - (centre - half), centre + half - risks
    difference = effect_of(risks)
    return (
        float(difference - np.hypot(down[TREATED], up[CONTROL])),
        float(difference + np.hypot(up[TREATED], down[CONTROL])),
    )
