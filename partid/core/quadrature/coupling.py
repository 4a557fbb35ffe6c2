"""How an instrument assumption ties the levels' risks together, through one shared number."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from partid.core.cells import Floats, Integers
from partid.core.quadrature.bulk import Bulk
from partid.core.quadrature.curve import Curve
from partid.core.quadrature.tabulation import Tabulation, tabulate

LogitSampler = Callable[[np.random.Generator, int], Floats]
"""Draws the log odds of the risks, `[level, draw]`."""

_MOST_KNOTS = 48


class Coupling(NamedTuple):
    """The log of a stratum's mean weight, and a way to make its sampler."""

    log_evidence: float
    sampler: Callable[[], LogitSampler]


def independent(curves: Sequence[Curve]) -> Coupling:
    """The levels are not tied at all."""
    tables = {curve: _whole(curve) for curve in set(curves)}

    def draw(rng: np.random.Generator, size: int) -> Floats:
        return np.stack([tables[curve].quantile(0, rng.random(size)) for curve in curves])

    return Coupling(sum(float(tables[curve].log_totals[0]) for curve in curves), lambda: draw)


def _whole(curve: Curve) -> Tabulation:
    return Bulk.of(curve).table(np.inf) or tabulate(lambda _, x: curve(x), curve.knots[None])


def tabulate_shared(
    log_density: Callable[[Floats], Floats],
    curves: Sequence[Curve],
    beyond: Sequence[float],
    *,
    cheap: bool = False,
) -> Tabulation:
    """The shared number's density. Its mass may be as far as `beyond` from the curves' own."""
    knots = np.unique(np.concatenate([curve.knots for curve in curves]))
    knots = knots[np.unique(np.linspace(0, len(knots) - 1, _MOST_KNOTS).astype(np.int64))]
    ends = [knots[0] - beyond[0], knots[-1] + beyond[1]]
    knots = np.unique(np.append(knots, ends))
    return tabulate(lambda _, x: log_density(x), knots[None], cheap=cheap)


def sum_over(curves: Sequence[Curve], term: Callable[[Curve], Floats]) -> Floats:
    """The sum of a term for each level, computed once for levels with the same counts."""
    total: Floats = np.sum(
        [times * term(curve) for curve, times in Counter(curves).items()], axis=0
    )
    return total


class Anchors(NamedTuple):
    """The shared number's table, and each level's offset from it at that table's points."""

    shared: Tabulation
    points: Floats
    offsets: list[Tabulation]

    @classmethod
    def of(
        cls,
        shared: Tabulation,
        curves: Sequence[Curve],
        offsets: Callable[[Curve, Floats], Tabulation],
    ) -> "Anchors":
        """`offsets(curve, points)` has a row for each point."""
        used = shared.share > 1e-9
        points = np.unique(np.append(shared.start[used], shared.end[used]))
        tables = {curve: offsets(curve, points) for curve in set(curves)}
        return cls(shared, points, [tables[curve] for curve in curves])

    def draw(self, rng: np.random.Generator, size: int) -> tuple[Floats, Floats, Floats]:
        """The shared number, its fractional place among the points, and the offsets.

        An offset is the same quantile at the two neighbouring points, interpolated.
        """
        shared = self.shared.quantile(0, rng.random(size))
        place = np.interp(shared, self.points, np.arange(len(self.points)))
        row: Integers = np.minimum(place.astype(np.int64), len(self.points) - 2)
        offsets = np.empty((len(self.offsets), size))
        for offset, table in zip(offsets, self.offsets, strict=True):
            chance = rng.random(size)
            before, after = table.quantile(row, chance), table.quantile(row + 1, chance)
            offset[:] = before + (place - row) * (after - before)
        return shared, place, offsets
