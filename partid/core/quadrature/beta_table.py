"""A Beta distribution's quantiles by table, which is quicker than two gamma draws and can be cut.

The variable is a smooth function of the log odds of the chance below it, in both tails, so
parabolas between even steps of those are accurate: to about 1e-5 in the chance. A score
therefore needs only single precision, in which logarithms are several times as fast.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from partid.core.cells import Floats, Integers
from partid.core.logits import expit, rough_exp

_REACH = 30.0
_STEPS = 750
_SCORES = np.linspace(-_REACH, _REACH, _STEPS + 1)
_SCAN = np.sinh(np.linspace(-7, 7, 141))
_EVEN = np.linspace(0, 1, 2 * _STEPS + 1)
# Covers the error of interpolating a score.
_MARGIN = 0.015

LEAST_CHANCE = 1e-7
"""Below a cut with this chance, the table still holds all but a millionth of the mass."""
LEAST_SHAPE = 0.5


class BetaTable(NamedTuple):
    """The variable as a parabola in each step of the score, the log odds of the chance below it.

    `scores` is the reverse, at even steps of the variable's log odds from `first` to `last`.
    """

    parabolas: Floats
    scores: Floats
    first: float
    last: float

    def quantile(self, chance: Floats) -> Floats:
        """The points with these chances below them."""
        odds = chance + 1e-30
        odds /= 1 - chance
        odds[:] = np.log(odds.astype(np.float32))
        step, along = _locate(odds, -_REACH, _REACH)
        points: Floats = self.parabolas[0].take(step, mode="clip")
        for terms in self.parabolas[1:]:
            points *= along
            points += terms.take(step, mode="clip")
        return points

    def most_chance(self, logit: Floats) -> Floats:
        """A little over the chance below the points with these log odds."""
        step, along = _locate(logit, self.first, self.last)
        along *= (self.scores[:-1] - self.scores[1:]).take(step, mode="clip")
        along -= (self.scores + _MARGIN).take(step, mode="clip")
        chance: Floats = 1 / (1 + rough_exp(along))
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
    first, last = logits[0], logits[-1]
    reverse = np.interp(first + (last - first) * _EVEN[::2], x, scores)
    points, bends = expit(logits), np.zeros(_STEPS)
    rises = points[1:] - points[:-1]
    bends[1:-1] = (rises[2:] - rises[:-2]) / 4
    return BetaTable(np.array([bends, rises - bends, points[:-1]]), reverse, first, last)


def _locate(x: Floats, first: float, last: float) -> tuple[Integers, Floats]:
    """Among even steps from `first` to `last`, the step of each `x` and its way along that."""
    place = x - first
    place *= _STEPS / (last - first)
    place.clip(0, _STEPS - 1e-9, out=place)
    whole = np.floor(place)
    place -= whole
    return whole.astype(np.int64), place
