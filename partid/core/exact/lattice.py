"""Integrate a cell's density over the two coordinates other than the risk.

At each logit a lattice follows the density's ridge: `ratio` is spread about the peak, and at each
`ratio`, `seen` is spread about its own peak. The trapezoid rule then converges geometrically.
"""

from typing import NamedTuple

import numpy as np

from partid.core.cells import Floats, Integers
from partid.core.exact.cell import Cell
from partid.core.exact.peaks import Peaks, find_peaks
from partid.core.logits import softplus

FINEST = 4
_POINTS_AT_ONCE = 2**14


class Ridge(NamedTuple):
    """At each logit, the peak in the unconstrained stand-in for `ratio`, and `seen` there."""

    logit: Floats
    centre: Floats
    width: Floats
    seen: Floats
    seen_width: Floats
    height: Floats

    def at(self, which: Integers) -> "Ridge":
        """Some of the logits."""
        return Ridge(*(part[which] for part in self))


class Lattice(NamedTuple):
    """The points (ratio, seen + width × offset), for `[logit, i]` and `offsets[j]`."""

    logit: Floats
    ratio: Floats
    seen: Floats
    width: Floats
    offsets: Floats

    def log_density(self, cell: Cell) -> Floats:
        """The density times the width, `[logit, i, j]`."""
        values = np.empty((*self.ratio.shape, len(self.offsets)))
        step = max(_POINTS_AT_ONCE // values[0].size, 1)
        for start in range(0, len(values), step):
            logit, ratio, seen, width = (part[start : start + step, ..., None] for part in self[:4])
            density = cell.log_density(logit[..., None], ratio, seen + width * self.offsets)
            values[start : start + step] = density + np.log(width)
        return values


def _into_range(cell: Cell, free: Floats) -> tuple[Floats, Floats]:
    """Squeeze the whole line into the bias's range of `ratio`; also the log Jacobian."""
    low, high = cell.bias.log_odds_ratios
    ratio, log_jacobian = free, np.full_like(free, np.log(-np.expm1(low - high)))
    for end, sign in ((low, 1), (high, -1)):
        if np.isfinite(end):
            push = softplus(sign * (end - free))
            ratio, log_jacobian = ratio + sign * push, log_jacobian - push
    return ratio, log_jacobian


def _out_of_range(cell: Cell, ratio: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """Where a normal density of `ratio`, cut to the range, peaks on the whole line; its width."""
    low, high = cell.bias.log_odds_ratios
    above, below = (
        np.sqrt(variance) * np.exp(np.arcsinh(gap / (2 * np.sqrt(variance))))
        for gap in (ratio - low, high - ratio)
    )
    if np.isfinite(high - low):
        above, below = (gap * (high - low) / (above + below) for gap in (above, below))
    ratio = low + above if np.isfinite(low) else high - below if np.isfinite(high) else ratio
    free = ratio + np.log(np.expm1(-above) / np.expm1(-below))
    return free, 1 / np.sqrt(1 / variance + above**-2.0 + below**-2.0) / np.exp(
        _into_range(cell, free)[1]
    )


def _seen_peaks(cell: Cell, logit: Floats, ratio: Floats, start: Floats, width: Floats) -> Peaks:
    """The peak in `seen` at each logit and ratio. All are broadcast to the shape of `ratio`."""
    zero = np.zeros(ratio.shape)
    logits, ratios = (logit + zero).ravel(), ratio.ravel()
    peaks = find_peaks(
        lambda which, seen: cell.log_density(logits[which], ratios[which], seen),
        (start + zero).ravel(),
        (width + zero).ravel(),
    )
    return Peaks(*(part.reshape(ratio.shape) for part in peaks))


def _climb(cell: Cell, logit: Floats, free: Floats, width: Floats, seen: Floats) -> Ridge:
    """The nearest peak to these starting points."""
    seen, seen_width = seen.copy(), np.full(len(logit), 2 / np.sqrt(cell.size))

    def profile(which: Integers, points: Floats) -> Floats:
        ratio, log_jacobian = _into_range(cell, points)
        peaks = _seen_peaks(cell, logit[which], ratio, seen[which], seen_width[which])
        seen[which], seen_width[which] = peaks.centre[1], peaks.width[1]
        return peaks.height + np.log(peaks.width) + log_jacobian

    peaks = find_peaks(profile, free, width)
    return Ridge(logit, peaks.centre, peaks.width, seen, seen_width, peaks.height)


def find_ridge(cell: Cell, logit: Floats) -> Ridge:
    """The peak at each logit."""
    ratio, variance, seen = cell.mode(logit)
    return _climb(cell, logit, *_out_of_range(cell, ratio, variance), seen)


def _spread(cell: Cell, widths: float, fineness: int) -> tuple[Floats, Floats]:
    """Points over ± `widths` or more, sparser far from 0, and their trapezoid weights."""
    step = 0.5 / 2**fineness
    end = 2 * np.arcsinh(widths / min(1, *cell[:4]) / 2) + fineness
    even = step * np.arange(-np.ceil(end / step), np.ceil(end / step) + 1)
    return 2 * np.sinh(even / 2), step * np.cosh(even / 2)


def lay_lattice(cell: Cell, ridge: Ridge, fineness: int) -> tuple[Lattice, Floats, Floats]:
    """The lattice, the log weights of its `[logit, i]`, and the weights of its offsets."""
    spread, weights = _spread(cell, 24, fineness)
    logit, centre, width, seen, seen_width = (part[:, None] for part in ridge[:5])
    ratio, log_jacobian = _into_range(cell, centre + width * spread)
    peaks = _seen_peaks(cell, logit, ratio, seen, seen_width)
    offsets, offset_weights = _spread(cell, 15, fineness)
    lattice = Lattice(ridge.logit, ratio, peaks.centre, peaks.width, offsets)
    return lattice, log_jacobian + np.log(width * weights), offset_weights


def trapezoid(values: Floats, log_weights: Floats, offset_weights: Floats) -> tuple[Floats, Floats]:
    """The log integral at each logit, and a doubt that is 0 where it has converged.

    It has converged if every second point gives nearly the same sum (the error of the whole is
    about the square of that difference), and the rim of the lattice holds next to nothing.
    """
    terms = values + log_weights[..., None]
    top = terms.max(axis=(1, 2))
    terms = np.exp(np.maximum(terms - top[:, None, None], -60)) * offset_weights
    rows, columns = terms.sum(axis=2), terms.sum(axis=1)
    total = rows.sum(axis=1)
    halves = sum(np.abs(2 * part[:, ::2].sum(axis=1) - total) for part in (rows, columns)) / total
    rim = (rows[:, 0] + rows[:, -1] + columns[:, 0] + columns[:, -1]) / total
    doubt = np.where((halves < 0.01) & (rim < 2e-5), 0, halves + 100 * rim)
    return top + np.log(total), doubt


def log_risk_density(cell: Cell, logit: Floats) -> tuple[Floats, Floats]:
    """The log density of logit p times the mean bias weight given p, and the doubt in it."""
    ridge = find_ridge(cell, logit)
    integral, doubt = np.empty(len(logit)), np.ones(len(logit))
    for fineness in range(FINEST + 1):
        left = np.flatnonzero(doubt)
        step = max(512 // 4**fineness, 1)
        for which in (left[start : start + step] for start in range(0, len(left), step)):
            lattice, *weights = lay_lattice(cell, ridge.at(which), fineness)
            integral[which], doubt[which] = trapezoid(lattice.log_density(cell), *weights)
    return integral + cell.log_factor(logit), doubt
