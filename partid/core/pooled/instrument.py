"""An instrument narrows an arm's bounds, by the differences between levels beyond chance."""

import numpy as np
from scipy.special import chdtri

from partid.core.assumptions.base import Instrument
from partid.core.cells import Floats
from partid.core.pooled.rows import Mask

_CHANCE = 0.05
_LEAST_VARIANCE = 1e-24


def reliabilities(level_bounds: Floats) -> Floats:
    """T / (T + s²) as `[end, level]`, from draws of `level_bounds[end, level, draw]`."""
    variances = np.maximum(level_bounds.var(axis=-1), _LEAST_VARIANCE)
    spreads = np.array([*map(least_spread, level_bounds.mean(axis=-1), variances)])[:, None]
    factors: Floats = spreads / (spreads + variances)
    return factors


def least_spread(means: Floats, variances: Floats) -> float:
    """T: the Q-profile lower 95% limit of the variance between the levels' true values."""
    critical = float(chdtri(len(means) - 1, _CHANCE))
    spread = 0.0
    # Q falls and is convex in T, so Newton's steps rise to the root without passing it.
    for _ in range(200):
        weights = 1 / (variances + spread)
        squares = (means - np.average(means, weights=weights)) ** 2
        excess = weights @ squares - critical
        if excess < 1e-9 * critical:
            break
        spread += float(excess / (weights**2 @ squares))
    return spread


def narrowed(
    instrument: Instrument,
    bounds: Floats,
    level_bounds: Floats,
    factors: Floats,
    shares: Floats,
    rng: np.random.Generator | None,
) -> tuple[Floats, Mask]:
    """An arm's `bounds[end, draw]` under the assumption, and whether each draw is accepted.

    Crossed ends are put in order. Bounds that are a point stay as they are.
    """
    departures = (level_bounds - (shares @ level_bounds)[:, None]) * factors[..., None]
    departures -= (shares @ departures)[:, None]
    low, high = np.clip(bounds[:, None] + departures, 0, 1)
    floor, ceiling = instrument.pooled_limits(low, high, rng)
    lower, upper = shares @ np.maximum(low, floor), shares @ np.minimum(high, ceiling)
    ends = np.clip([np.minimum(lower, upper), np.maximum(lower, upper)], 0, 1)
    point = bounds[0] == bounds[1]
    return np.where(point, bounds, ends), point | (low <= ceiling).all(axis=0)
