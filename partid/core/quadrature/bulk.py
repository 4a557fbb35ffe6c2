"""The part of a curve that holds all its mass but a known trace, cut into segments in one pass.

Most strata are settled there, on the plain scale. A coupling that uses it checks that the trace
cannot matter, and otherwise tabulates the far tails adaptively.
"""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from partid.core.cells import Floats
from partid.core.quadrature.curve import Curve
from partid.core.quadrature.tabulation import Tabulation

DEPTH = 32.0
"""The bulk ends where the log density is this far below its peak."""
MOST_ERROR = 1e-5
"""The share of a stratum's evidence that the trace may hold."""

_SAMPLES = np.arange(24) / 24
_BEND = 0.004
_WIDEST = 10.0
_MOST_SEGMENTS = 1500
_GAUSS = (1 + np.array([[-1.0], [1.0]]) / np.sqrt(3)) / 2


class Segments(NamedTuple):
    """Each segment's two Gauss points, and the log of the mass that each stands for."""

    edges: Floats
    points: Floats
    log_masses: Floats

    def table(self, log_masses: Floats) -> Tabulation:
        """Rows of densities, from their `log_masses[row, point, segment]`."""
        masses = np.exp(log_masses).sum(axis=1)
        totals = masses.sum(axis=1)
        shares = masses / totals[:, None]
        used = shares > 1e-18
        row, segment = np.nonzero(used)
        rise = np.sqrt(3) * (log_masses[:, 1] - log_masses[:, 0])[used]
        ends = self.edges[segment], self.edges[segment + 1]
        return Tabulation(row, *ends, rise, shares[used], np.log(totals))


class Bulk(NamedTuple):
    """Points `x` across the bulk, with the count of segments that are needed up to each.

    The `density` there, the `trace` and all masses are relative to the peak, whose log is `top`.
    """

    curve: Curve
    x: Floats
    density: Floats
    needed: Floats
    top: float
    trace: float

    @classmethod
    def of(cls, curve: Curve) -> Self:
        """A segment's log density rises by at most about 1, and is all but straight."""
        knots = curve.knots
        x = np.append(knots[:-1, None] + np.diff(knots)[:, None] * _SAMPLES, knots[-1])
        values = curve(x)
        top = float(values.max())
        high = np.flatnonzero(values > top - DEPTH)
        kept = slice(max(high[0] - 1, 0), high[-1] + 2)
        x, values = x[kept], values[kept] - top
        steps, rises = np.diff(x), np.diff(values)
        bends = np.zeros(len(x))
        bends[1:-1] = np.abs(np.diff(rises / steps)) * 2 / (steps[1:] + steps[:-1])
        bent = steps * np.sqrt(np.maximum(bends[1:], bends[:-1]) / (8 * _BEND))
        needed = np.append(0, np.cumsum(np.maximum(np.abs(rises), bent)))
        trace = float(np.exp(-DEPTH) * (1 + knots[-1] - knots[0]))
        return cls(curve, x, np.exp(values), needed, top, trace)

    def segments(
        self, widest: float, low: float = -np.inf, high: float = np.inf
    ) -> Segments | None:
        """Those between `low` and `high`; None if there are none, or too many."""
        needed = self.needed + (self.x - self.x[0]) / min(widest, _WIDEST)
        first, last = np.interp([low, high], self.x, needed)
        if not 0 < last - first < _MOST_SEGMENTS:
            return None
        count = int(last - first) + 1
        edges = np.interp(first + (last - first) / count * np.arange(count + 1), needed, self.x)
        widths = np.diff(edges)
        points = edges[:-1] + widths * _GAUSS
        return Segments(edges, points, self.curve(points) + np.log(widths / 2) - self.top)

    def table(self, widest: float) -> Tabulation | None:
        """The whole of it, with the curve's own total."""
        if (segments := self.segments(widest)) is None:
            return None
        table = segments.table(segments.log_masses[None])
        return replace(table, log_totals=table.log_totals + self.top)
