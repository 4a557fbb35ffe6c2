"""Lee's trimming bounds, for a binary outcome. Review of Economic Studies 2009;76:1071.

They hold the effect among those who would be observed in either arm, if treatment moves everyone's
chance of being observed in the same direction. The arm with more observed is trimmed, and the other
is left whole. The trimmed arm keeps all its events, or all its non-events, or else is left with no
event, or with only events. These are four candidates for a bound, and each is a sum of shares of
the arms, over the share observed in the whole arm.
"""

from typing import NamedTuple

import numpy as np

from partid.core.cells import CONTROL, EVENTS, MISSING, NON_EVENTS, Floats
from partid.core.frequentist.intervals import FEWEST_FOR_WALD, newcombe, wilson
from partid.core.frequentist.score import critical_value


class LeeBounds(NamedTuple):
    """The bounds, and each one's outer limit: Wald's, or in a sparse table from score limits."""

    bound_low: float
    bound_high: float
    conf_low: float
    conf_high: float
    sparse: bool


def lee_bounds(totals: Floats, level: float) -> LeeBounds:
    """From `totals[arm]`, which is (non-events, events, missing), control first."""
    people = totals.sum(axis=1)
    shares = totals / people[:, None]
    observed = totals[:, :MISSING].sum(axis=1) / people
    whole = int(observed.argmin())
    event, non_event = np.eye(3)[[EVENTS, NON_EVENTS]]
    terms = np.array([[-event, event], [non_event, -non_event], *np.zeros((2, 2, 3))])
    terms[2:, whole] = [-event, non_event] if whole == CONTROL else [-non_event, event]
    values = (terms * shares).sum(axis=(1, 2)) / observed[whole]
    if sparse := bool(totals[:, :MISSING].min() < FEWEST_FOR_WALD):
        limits = _score_limits(totals, whole, level)
    else:
        terms[:, whole] -= values[:, None] * (event + non_event)
        spreads = (terms**2 * shares).sum(axis=2) - (terms * shares).sum(axis=2) ** 2
        errors = np.sqrt(np.maximum(spreads / people, 0).sum(axis=1)) / observed[whole]
        limits = values + critical_value(level) * errors * [[-1], [1]]
    return LeeBounds(*_binding(values, values), *_binding(*limits), sparse)


def _binding(low: Floats, high: Floats) -> tuple[float, float]:
    return float(max(low[:2].min(), low[2], -1)), float(min(high[:2].max(), high[3], 1))


def _score_limits(totals: Floats, whole: int, level: float) -> Floats:
    """`[(low, high), candidate]`. A ratio takes the least favourable limits of its two parts."""
    people, observed = totals.sum(axis=1), totals[whole, :MISSING].sum()
    gaps = np.array(
        [
            newcombe(kept, people, level)
            for kept in (totals[:, EVENTS], people - totals[:, NON_EVENTS])
        ]
    )
    ratios = gaps[..., None] / wilson(observed, people[whole], level)
    risk = wilson(totals[whole, EVENTS], observed, level)
    none_left = -risk[::-1] if whole == CONTROL else risk - 1
    ends = np.array([ratios.min(axis=(1, 2)), ratios.max(axis=(1, 2))])
    return np.column_stack([ends, none_left, none_left + 1])
