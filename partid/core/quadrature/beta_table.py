"""A Beta distribution's quantiles by table, which is quicker than two gamma draws and can be cut.

The variable's log odds are close to linear in the log odds of the chance below them, in both
tails, so straight lines between even steps are accurate: to about 1e-5 in the chance.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from partid.core.cells import Floats

_REACH = 30.0
_STEPS = 1500
_SCORES = np.linspace(-_REACH, _REACH, _STEPS + 1)
_SCAN = np.sinh(np.linspace(-7, 7, 141))
_EVEN = np.linspace(0, 1, _STEPS + 1)
# Covers the error of interpolating a score.
_MARGIN = 0.01

LEAST_CHANCE = 1e-7
"""Below a cut with this chance, the table still holds all but a millionth of the mass."""
LEAST_SHAPE = 0.5


class BetaTable(NamedTuple):
    """`logits` at even steps of the score, the log odds of the chance; and the reverse."""

    logits: Floats
    scores: Floats

    def quantile(self, chance: Floats) -> Floats:
        """The log odds of the points with these chances below them."""
        return _along(self.logits, np.log((chance + 1e-300) / (1 - chance)), -_REACH, _REACH)

    def most_chance(self, logit: Floats) -> Floats:
        """A little over the chance below these log odds."""
        scores = _along(self.scores, logit, self.logits[0], self.logits[-1])
        chance: Floats = 1 / (1 + np.exp(-_MARGIN - scores))
        return chance


@lru_cache(maxsize=1024)
def beta_table(a: float, b: float) -> BetaTable:
    """For shapes of at least `LEAST_SHAPE`."""
    mode, width = np.log(a / b), np.sqrt(1 / a + 1 / b)

    def log_density(x: Floats) -> Floats:
        return np.where(x < 0, a, -b) * x - (a + b) * np.log1p(np.exp(-np.abs(x)))

    scan = log_density(mode + width * _SCAN)
    high = np.flatnonzero(scan > scan.max() - _REACH - 6)
    first, last = np.arcsinh(_SCAN[[high[0] - 1, high[-1] + 1]] / 2)
    x = mode + 2 * width * np.sinh(first + (last - first) * _EVEN)
    values = log_density(x)
    # Each step's mass, as that of an exponential.
    masses = np.exp((values[1:] + values[:-1]) / 2 - values.max()) * np.diff(x)
    masses *= 1 + np.diff(values) ** 2 / 24
    x, scores = x[1:-1], np.log(np.cumsum(masses[:-1]) / np.cumsum(masses[:0:-1])[::-1])
    logits = np.interp(_SCORES, scores, x)
    return BetaTable(logits, np.interp(logits[0] + (logits[-1] - logits[0]) * _EVEN, x, scores))


def _along(values: Floats, x: Floats, first: float, last: float) -> Floats:
    """Interpolate `values`, which are at even steps from `first` to `last`."""
    place = x - first
    place *= _STEPS / (last - first)
    place.clip(0, _STEPS - 1e-9, out=place)
    step = place.astype(np.intp)
    place -= step
    place *= (values[1:] - values[:-1]).take(step, mode="wrap")
    place += values.take(step, mode="wrap")
    return place
