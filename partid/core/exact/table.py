"""Integrate and invert many one-dimensional densities at once, wherever their mass is."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from partid.core.cells import Floats, Integers
from partid.core.exact.accuracy import AccuracyError

_NEGLIGIBLE = -18.0


@dataclass(frozen=True, eq=False)
class Table:
    """Segments over which a row's log density is all but straight, and rises by `rise`."""

    row: Integers
    start: Floats
    end: Floats
    rise: Floats
    share: Floats
    log_totals: Floats

    @cached_property
    def _ordered(self) -> tuple[Floats, Integers, Floats, Floats, Floats, Floats]:
        order = np.lexsort((self.start, self.row))
        cumulative = np.append(0, np.cumsum(self.share[order]))
        firsts = self.row[order].searchsorted(np.arange(len(self.log_totals) + 1))
        rise = np.clip(self.rise[order], -700, 700)
        rise[np.abs(rise) < 1e-9] = 1e-9
        scale = (self.end - self.start)[order] / rise
        return cumulative, firsts, self.start[order], scale, np.expm1(rise), self.share[order]

    def quantile(self, row: Integers | int, chance: Floats) -> Floats:
        """The points below which rows `row` have these shares of their mass."""
        cumulative, firsts, start, scale, growth, share = self._ordered
        first = firsts.take(row)
        target = cumulative.take(first) + chance
        segment = np.minimum(cumulative.searchsorted(target, "right"), firsts.take(row + 1)) - 1
        within = np.minimum((target - cumulative.take(segment)) / share.take(segment), 1 - 1e-15)
        points: Floats = scale.take(segment) * np.log1p(within * growth.take(segment))
        return points + start.take(segment)


def tabulate(
    log_density: Callable[[Integers, Floats], Floats], knots: Floats, bend: float = 0.02
) -> Table:
    """Tabulate `log_density(row, x)` over the sorted `knots[row]`.

    An interval is cut until its middle is within `bend` of the chord (more where there is little
    mass), or dropped once no concave curve through its three points could hold any mass.
    """
    row, column = np.nonzero(np.diff(knots) > 0)
    start, end = knots[row, column], knots[row, column + 1]
    cuts = np.ones(len(row), dtype=np.int64)
    least = np.full(len(knots), -np.inf)
    rows, finished = [], []
    for _ in range(40):
        row, parts = _cut(log_density, row, start, end, cuts)
        start, end, left, middle, right = parts
        log_width, high = np.log(end - start), np.maximum(left, right)
        np.maximum.at(least, row, np.minimum(middle, high) + log_width)
        most = np.maximum(high, 2 * middle - np.minimum(left, right)) + log_width - least[row]
        allowed = bend * np.exp(np.clip(most, _NEGLIGIBLE, 0) / -4) + 1e-13 * np.abs(middle)
        roughness = (np.abs(middle - (left + right) / 2) + (right - left) ** 2 / 400) / allowed
        matters = most > _NEGLIGIBLE
        rough = (roughness > 1) & (end - start > 1e-13 * np.abs(end))
        done, again = np.flatnonzero(matters & ~rough), np.flatnonzero(matters & rough)
        rows.append(row[done])
        finished.append(parts[:, done])
        if not len(again):
            return _table(np.concatenate(rows), np.concatenate(finished, axis=1), len(knots))
        row, start, end = row[again], start[again], end[again]
        cuts = np.minimum(1.2 * np.sqrt(roughness[again]) + 1, 6).astype(np.int64)
    raise AccuracyError


def _cut(
    log_density: Callable[[Integers, Floats], Floats],
    row: Integers,
    start: Floats,
    end: Floats,
    cuts: Integers,
) -> tuple[Integers, Floats]:
    """Cut each interval evenly: the parts' rows, and their ends and three values."""
    points = 2 * cuts + 1
    parent = np.repeat(np.arange(len(row)), points)
    place = np.arange(len(parent)) - (np.cumsum(points) - points)[parent]
    fraction = place / (2 * cuts)[parent]
    x, row = start[parent] * (1 - fraction) + end[parent] * fraction, row[parent]
    values = log_density(row, x)
    middle = np.flatnonzero(place & 1)
    middle = middle[x[middle + 1] > x[middle - 1]]
    before, after = middle - 1, middle + 1
    return row[middle], np.stack(
        [x[before], x[after], values[before], values[middle], values[after]]
    )


def _table(row: Integers, parts: Floats, rows: int) -> Table:
    """Each half interval is an exponential, corrected for the parabola through the three points."""
    start, end, left, middle, right = parts
    bulge = np.tile(middle - (left + right) / 2, 2)
    row, centre = np.tile(row, 2), (start + end) / 2
    rise = np.append(middle - left, right - middle)
    fall = np.maximum(np.abs(rise), 1e-9)
    log_mass = np.tile(middle + np.log((end - start) / 2), 2)
    log_mass += np.maximum(np.append(left - middle, right - middle), 0)
    log_mass += np.log(-np.expm1(-fall) / fall) + bulge / np.sqrt(36 + 1.2 * fall**2)
    top = np.full(rows, -np.inf)
    np.maximum.at(top, row, log_mass)
    if not np.isfinite(top).all():
        raise AccuracyError
    mass = np.exp(np.maximum(log_mass - top[row], -100))
    totals = np.bincount(row, mass, rows)
    starts, ends = np.append(start, centre), np.append(centre, end)
    return Table(row, starts, ends, rise, mass / totals[row], top + np.log(totals))
