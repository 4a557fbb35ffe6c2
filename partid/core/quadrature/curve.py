"""A log density on the whole line: polynomial pieces, and straight tails."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.polynomial import chebyshev

from partid.core.cells import Floats

_DEGREE = 12
_NODES = -np.cos(np.linspace(0, np.pi, _DEGREE + 1))
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))
_TO_POWERS = np.linalg.inv(np.vander(_NODES))


@dataclass(frozen=True, eq=False)
class Curve:
    """Piece i spans `breaks[i]` to `breaks[i + 1]`, and may be wrong by `doubts[i]`."""

    breaks: Floats
    powers: Floats
    doubts: Floats
    tail_slopes: tuple[float, float]
    steepest: float

    @classmethod
    def fit(
        cls,
        log_density: Callable[[Floats], tuple[Floats, Floats]],
        breaks: Floats,
        tail_slopes: tuple[float, float],
        noise: float,
        most_pieces: int,
    ) -> Self:
        """Interpolate at Chebyshev points, halving each piece until its last terms are small.

        `log_density` gives values and their doubts; `noise` is the error to expect of any.
        """
        starts, ends = breaks[:-1], breaks[1:]
        pieces: list[Floats] = []
        top, spent = -np.inf, 0
        while len(starts):
            points = starts[:, None] + (ends - starts)[:, None] * (_NODES + 1) / 2
            points[:, -1] = ends
            distinct, places = np.unique(points.ravel(), return_inverse=True)
            values, doubts = (part[places].reshape(points.shape) for part in log_density(distinct))
            top, spent = max(top, values.max()), spent + len(starts)
            error = np.abs((values - values[:, :1]) @ _TO_CHEBYSHEV[-2:].T).sum(axis=1)
            allowed = 2e-4 + noise + 1e-7 * (top - values.max(axis=1))
            doubt = doubts.max(axis=1)
            split = (error > allowed + doubt) & (ends - starts > 1e-7) & (spent < most_pieces)
            doubt += np.where(error > allowed, 10 * error, 0)
            pieces.append(np.column_stack([starts, ends, doubt, values])[~split])
            middles = (starts + ends)[split] / 2
            starts, ends = np.append(starts[split], middles), np.append(middles, ends[split])
        table = np.concatenate(pieces)
        table = table[np.argsort(table[:, 0])]
        values = table[:, 3:]
        powers = _TO_POWERS @ (values - values[:, :1]).T
        powers[-1] += values[:, 0]
        slopes = np.abs(np.diff(values) / np.diff(_NODES)).max(axis=1) / (table[:, 1] - table[:, 0])
        breaks = np.append(table[:, 0], table[-1, 1])
        return cls(breaks, powers, table[:, 2], tail_slopes, 4 * float(slopes.max()))

    def __call__(self, x: Floats) -> Floats:
        """The log density at `x`."""
        inside = np.minimum(np.maximum(x, self.breaks[0]), self.breaks[-1])
        piece = self.breaks[1:-1].searchsorted(inside)
        start = self.breaks.take(piece)
        local = 2 * (inside - start) / (self.breaks.take(piece + 1) - start) - 1
        value: Floats = self.powers[0].take(piece)
        for row in self.powers[1:]:
            value *= local
            value += row.take(piece)
        beyond = x - inside
        value += np.minimum(self.tail_slopes[0] * beyond, -self.tail_slopes[1] * beyond)
        return value

    @property
    def knots(self) -> Floats:
        """The breaks, and a point in each tail beyond which there is no mass."""
        low, high = self.tail_slopes
        return np.concatenate(
            [[self.breaks[0] - 40 / low], self.breaks, [self.breaks[-1] + 40 / high]]
        )

    def shifted(self, by: float) -> Self:
        """The log density of x + `by`."""
        return replace(self, breaks=self.breaks + by) if by else self

    def padded(self) -> Self:
        """The curve raised by its doubts, to see whether they matter."""
        powers = self.powers.copy()
        powers[-1] += self.doubts
        return replace(self, powers=powers)
