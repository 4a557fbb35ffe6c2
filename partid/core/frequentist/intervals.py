"""Frequentist intervals for a risk or a difference of two, and around its worst-case bounds.

Wilson, JASA 1927;22:209. Newcombe, Statistics in Medicine 1998;17:873 (his method 10). Imbens and
Manski, Econometrica 2004;72:1845. Counts are `[arm]`: control and treated, or one group.
"""

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from partid.core.cells import Floats
from partid.core.effects import contrast, effect_bounds, effect_of

FEWEST_FOR_WALD = 5


def wilson(events: Floats, people: Floats, level: float) -> Floats:
    """The score interval for each arm's own risk, `[arm, (low, high)]`."""
    return _wilson_limits(events, people, float(ndtri((1 + level) / 2)))


def newcombe(events: Floats, people: Floats, level: float) -> tuple[float, float]:
    """The hybrid score interval for Ψ. In one group it is Wilson's."""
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
    ends = np.where(contrast(len(people)) > 0, [fewest, most], [most, fewest])
    risks = ends / people
    low, high = effect_of(risks)
    errors = np.sqrt((risks * (1 - risks) / people).sum(axis=1))
    critical = _critical_value((high - low) / max(errors.max(), 1e-300), level)
    if is_sparse(fewest, most, people):
        lower, upper = (_score_limits(events, people, critical) for events in ends)
        return lower[0], upper[1]
    least, greatest = effect_bounds(np.tile([0.0, 1.0], (len(people), 1)))
    return max(low - critical * errors[0], least), min(high + critical * errors[1], greatest)


def _critical_value(width: float, level: float) -> float:
    """Between the one- and the two-sided value, by the bounds' width in standard errors."""

    def excess(value: float) -> float:
        return float(ndtr(value + width) - ndtr(-value) - level)

    return 0.0 if excess(0) >= 0 else float(brentq(excess, 0, 40, xtol=1e-12))


def _wilson_limits(events: Floats, people: Floats, z: float) -> Floats:
    centre = (events + z**2 / 2) / (people + z**2)
    half = z * np.sqrt(events * (1 - events / people) + z**2 / 4) / (people + z**2)
    # Rounding must not move an end that is exactly 0 or 1.
    low, high = (
        np.where(events == 0, 0, centre - half),
        np.where(events == people, 1, centre + half),
    )
    return np.stack([low, high], axis=-1)


def _score_limits(events: Floats, people: Floats, z: float) -> tuple[float, float]:
    risks = events / people
    reach = np.abs(_wilson_limits(events, people, z) - risks[:, None])
    rises = contrast(len(risks))[:, None] > 0
    down, up = np.hypot.reduce(np.where(rises, reach, reach[:, ::-1]))
    psi = effect_of(risks)
    return float(psi - down), float(psi + up)
