"""Integrate and invert many one-dimensional densities at once, wherever their mass is."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from partid.core.cells import Floats, Integers
from partid.core.quadrature.accuracy import AccuracyError

_NEGLIGIBLE = -18.0
_BEND = 0.025


class _Inverse(NamedTuple):
    """Segments in order. `passed[i]` of them end before i / `slots`, which saves a search."""

    slots: int
    passed: Integers
    ends: Floats
    share: Floats
    start: Floats
    scale: Floats
    growth: Floats


@dataclass(frozen=True, eq=False)
class Tabulation:
    """Segments over which a row's log density is all but straight, and rises by `rise`.

    They are in order, by row and then by place.
    """

    row: Integers
    start: Floats
    end: Floats
    rise: Floats
    share: Floats
    log_totals: Floats

    @cached_property
    def _inverse(self) -> _Inverse:
        row, share = self.row, self.share
        ends = np.cumsum(share)
        # Row r's segments fill [r, r + 1) exactly.
        last = row.searchsorted(np.arange(len(self.log_totals)), "right") - 1
        ends = np.minimum(ends - np.append(0, ends[last])[row], 1) + row
        ends[last] = row[last] + 1
        slots = (4096 + 3 * len(row)) // len(last)
        passed = np.bincount((ends * slots).astype(np.int64) + 1).cumsum()
        rise = np.clip(self.rise, -700, 700)
        rise[np.abs(rise) < 1e-9] = 1e-9
        scale = (self.end - self.start) / rise
        return _Inverse(slots, passed, ends, share, self.start, scale, np.expm1(rise))

    def quantile(self, row: Integers | int, chance: Floats) -> Floats:
        """The points below which rows `row` have these shares of their mass."""
        _, _, ends, share, start, scale, growth = self._inverse
        target: Floats = np.minimum(chance, 1 - 1e-12)
        target += row
        segment = self.segment(target)
        points: Floats = target - ends.take(segment)
        points /= share.take(segment)
        points += 1
        points.clip(0, 1 - 1e-15, out=points)
        points *= growth.take(segment)
        np.log1p(points, out=points)
        points *= scale.take(segment)
        points += start.take(segment)
        return points

    def segment(self, target: Floats) -> Integers:
        """The segment that holds each target: a row's number, plus a share of its mass."""
        slots, passed, ends = self._inverse[:3]
        segment = passed.take((target * slots).astype(np.int64))
        segment += ends.take(segment) <= target
        further = np.flatnonzero(ends.take(segment) <= target)
        segment[further] = ends.searchsorted(target[further], "right")
        return segment

    def distribution(self, x: Floats) -> tuple[Floats, Floats]:
        """The share of the mass below each `x`, and the density there. There is one row."""
        _, _, ends, share, start, scale, growth = self._inverse
        segment = start[1:].searchsorted(x, "right")
        inside = np.minimum(np.maximum(x, start[0]), self.end.take(segment))
        scale, weight = scale.take(segment), (share / growth).take(segment)
        grown = np.expm1((inside - start.take(segment)) / scale)
        return (ends - share).take(segment) + weight * grown, weight * (grown + 1) / scale


def tabulate(
    log_density: Callable[[Integers, Floats], Floats], knots: Floats, *, cheap: bool = False
) -> Tabulation:
    """Tabulate `log_density(row, x)` over the sorted `knots[row]`.

    An interval is cut until its middle is close to the chord (less close where there is little
    mass), or dropped once no concave curve through its three points could hold any mass. A
    `cheap` density is cut more finely, which saves rounds.
    """
    row, column = np.nonzero(np.diff(knots) > 0)
    start, end = knots[row, column], knots[row, column + 1]
    cuts = np.full(len(row), 4 if cheap else 1, dtype=np.int64)
    least = np.full(len(knots), -np.inf)
    rows, finished = [], []
    for _ in range(40):
        row, parts = _cut(log_density, row, start, end, cuts)
        start, end, left, middle, right = parts
        log_width, high = np.log(end - start), np.maximum(left, right)
        np.maximum.at(least, row, np.minimum(middle, high) + log_width)
        most = np.maximum(high, 2 * middle - np.minimum(left, right)) + log_width - least[row]
        allowed = _BEND * np.exp(np.clip(most, _NEGLIGIBLE, 0) / -4) + 1e-13 * np.abs(middle)
        roughness = (np.abs(middle - (left + right) / 2) + (right - left) ** 2 / 400) / allowed
        matters = most > _NEGLIGIBLE
        rough = (roughness > 1) & (end - start > 1e-13 * np.abs(end))
        done, again = np.flatnonzero(matters & ~rough), np.flatnonzero(matters & rough)
        rows.append(row[done])
        finished.append(parts[:, done])
        if not len(again):
            return _table(np.concatenate(rows), np.concatenate(finished, axis=1), len(knots))
        row, start, end = row[again], start[again], end[again]
        cuts = np.minimum(1.2 * np.sqrt(roughness[again]) + 1, 16 if cheap else 6).astype(np.int64)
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


def _table(row: Integers, parts: Floats, rows: int) -> Tabulation:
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
    order = np.lexsort((starts, row))
    row, mass = row[order], mass[order]
    return Tabulation(
        row, starts[order], ends[order], rise[order], mass / totals[row], top + np.log(totals)
    )
