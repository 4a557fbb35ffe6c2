"""Integrate a cell's density over the two coordinates other than the risk.

At each logit a lattice follows the density's ridge: `ratio` is spread about the peak, and at each
`ratio`, `observed` is spread about its own peak. The trapezoid rule then converges geometrically.
"""

from typing import NamedTuple

import numpy as np

from partid.core.cells import Floats, Integers
from partid.core.logits import rough_exp, softplus
from partid.core.saturated.exact.cell import Cell
from partid.core.saturated.exact.peaks import Peaks, find_peaks

_RATIO_WIDTHS, _OBSERVED_WIDTHS = 24, 15
_MOST_POINTS = 250_000
_POINTS_AT_ONCE = 12_000
# Unless a count is small, `observed` is near enough normal for few points.
_SPARSE, _SPARSE_STEPS, _FEWEST_FOR_SPARSE = -1, 0.7 * np.arange(-6.0, 7.0), 6


class Ridge(NamedTuple):
    """At each logit, the peak in the unconstrained stand-in for `ratio`.

    `rest` is `observed` there, less its drift with `ratio`.
    """

    logit: Floats
    centre: Floats
    width: Floats
    rest: Floats
    observed_width: Floats
    height: Floats

    def at(self, which: Integers) -> "Ridge":
        """Some of the logits."""
        return Ridge(*(part[which] for part in self))


class Lattice(NamedTuple):
    """For `[logit, i]`, a `ratio` and the arguments of `place` that spread `observed` about it."""

    logit: Floats
    ratio: Floats
    observed: Floats
    width: Floats
    gap: Floats
    offsets: Floats

    def halfway(self) -> "Lattice":
        """The lattice interpolated to the midpoints of its logits."""
        return Lattice._make([*((part[1:] + part[:-1]) / 2 for part in self[:5]), self.offsets])

    def log_density(self, cell: Cell) -> Floats:
        """The density times the Jacobian of `place`, `[logit, i, offset]`."""
        values = np.empty((*self.ratio.shape, len(self.offsets)))
        step = max(_POINTS_AT_ONCE // values[0].size, 1)
        for start in range(0, len(values), step):
            logit, ratio, *spread = (part[start : start + step, ..., None] for part in self[:5])
            observed, jacobian = place(self.offsets, *spread)
            density = cell.log_density(logit[..., None], ratio, observed)
            values[start : start + step] = density + np.log(jacobian)
        return values


def place(
    offset: Floats, centre: Floats, width: Floats, gap: Floats | None = None
) -> tuple[Floats, Floats]:
    """Points that crowd about centre ± gap / 2 as offsets crowd about 0; and the Jacobian."""
    if gap is None or not gap.any():
        return centre + width * offset, width
    base = 4 + offset**2
    extra = gap**2 / (4 * base)
    scale = np.sqrt(width**2 + extra)
    return centre + scale * offset, (width**2 + 4 * extra / base) / scale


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


def _observed_peaks(
    cell: Cell, logit: Floats, ratio: Floats, start: Floats, width: Floats
) -> Peaks:
    """The peak in `observed` at each logit and ratio. All are broadcast to the shape of `ratio`."""
    zero = np.zeros(ratio.shape)
    logits, ratios = (logit + zero).ravel(), ratio.ravel()
    peaks = find_peaks(
        lambda which, observed: cell.log_density(logits[which], ratios[which], observed),
        (start + zero).ravel(),
        (width + zero).ravel(),
    )
    return Peaks(*(part.reshape(ratio.shape) for part in peaks))


def _climb(cell: Cell, logit: Floats, free: Floats, width: Floats, rest: Floats) -> Ridge:
    """The nearest peak to these starting points."""
    observed = cell.events + cell.non_events
    rest, observed_width = (
        rest.copy(),
        np.full(len(logit), np.sqrt(1 / observed + 1 / (1 + cell.missing))),
    )

    def profile(which: Integers, points: Floats) -> Floats:
        ratio, log_jacobian = _into_range(cell, points)
        drift = cell.drift(ratio)
        peaks = _observed_peaks(
            cell, logit[which], ratio, rest[which] + drift, observed_width[which]
        )
        rest[which], observed_width[which] = peaks.centre[1] - drift[1], peaks.width[1]
        return peaks.height + np.log(peaks.width) + log_jacobian

    peaks = find_peaks(profile, free, width)
    return Ridge(logit, peaks.centre, peaks.width, rest, observed_width, peaks.height)


def find_ridge(cell: Cell, logit: Floats) -> tuple[Ridge, Floats]:
    """The highest peak at each logit, and the mass of any distant rival as a share of it."""
    ratio, variance, observed = cell.mode(logit)
    free, width = _out_of_range(cell, ratio, variance)
    rest = observed - cell.drift(ratio)
    if not cell.may_have_two_peaks:
        return _climb(cell, logit, free, width, rest), np.zeros(len(logit))
    # Also climb from where nearly everyone is missing, and from where nearly nobody is.
    few_observed, few_missing = rest - cell.reach, rest + cell.reach
    starts = [
        (free, width, rest),
        (free, width, few_observed),
        (free, width, few_missing),
        (*_out_of_range(cell, logit, variance), few_observed),
        (*_out_of_range(cell, -logit, variance), few_missing),
    ]
    ridges = _climb(cell, np.tile(logit, len(starts)), *np.hstack(starts))
    ridges = Ridge(*(part.reshape(len(starts), -1) for part in ridges))
    ratio = _into_range(cell, ridges.centre)[0]
    start = ridges.rest + cell.drift(ratio)
    observed = _observed_peaks(cell, ridges.logit, ratio, start, ridges.observed_width).centre
    log_mass = ridges.height + np.log(ridges.width)
    highest = log_mass.argmax(axis=0)
    best = Ridge(*map(highest.choose, ridges))
    apart = np.abs(observed - highest.choose(observed)) - np.abs(ratio - highest.choose(ratio))
    distant = apart > 15 * best.observed_width
    distant |= np.abs(ridges.centre - best.centre) > 20 * best.width
    gap = log_mass - log_mass.max(axis=0)
    return best, np.where(distant & (gap > -9), np.exp(gap), 0).max(axis=0)


def finenesses(cell: Cell) -> range:
    """The lattices to try in turn. A thin ridge could slip between the points of a coarse one."""
    coarsest = int(cell.sharpness > 3) + int(cell.sharpness > 20)
    points = len(_spread(cell, _RATIO_WIDTHS, 0)[0]) * len(
        _spread(cell, _OBSERVED_WIDTHS, cell.has_plateau)[0]
    )
    return range(coarsest, max(coarsest, int(np.log(_MOST_POINTS / points) / np.log(4))) + 1)


def _spread(cell: Cell, widths: float, fineness: int) -> tuple[Floats, Floats]:
    """Points over ± `widths` or more, sparser far from 0, and their trapezoid weights."""
    step = 0.5 / 2**fineness
    end = 2 * np.arcsinh(widths / min(1, *cell[:4]) / 2) + fineness / 2
    even = step * np.arange(-np.ceil(end / step), np.ceil(end / step) + 1)
    return 2 * np.sinh(even / 2), step * np.cosh(even / 2)


def lay_lattice(cell: Cell, ridge: Ridge, fineness: int) -> tuple[Lattice, Floats, Floats]:
    """The lattice, the log weights of its `[logit, i]`, and the weights of its offsets."""
    spread, weights = _spread(cell, _RATIO_WIDTHS, max(fineness, 0))
    logit, centre, width, rest, observed_width = (part[:, None] for part in ridge[:5])
    ratio, log_jacobian = _into_range(cell, centre + width * spread)
    peaks = _observed_peaks(cell, logit, ratio, rest + cell.drift(ratio), observed_width)
    observed, gap = peaks.centre, np.zeros(ratio.shape)
    if cell.has_plateau:
        # Crowd points about the plateau's far edge too. One edge is fixed; one moves with ratio.
        lost = 1 + cell.missing / 2
        fixed = np.log((1 + cell.non_events) / lost) - observed
        moving = np.log((1 + cell.events) / lost) + ratio - observed
        gap = np.where(np.abs(fixed) > np.abs(moving), fixed, moving) * (peaks.width > 0.3)
    offsets, offset_weights = _spread(cell, _OBSERVED_WIDTHS, fineness + cell.has_plateau)
    if fineness == _SPARSE:
        offsets, offset_weights = 2 * np.sinh(_SPARSE_STEPS / 2), 0.7 * np.cosh(_SPARSE_STEPS / 2)
    lattice = Lattice(ridge.logit, ratio, observed + gap / 2, peaks.width, np.abs(gap), offsets)
    return lattice, log_jacobian + np.log(width * weights), offset_weights


def trapezoid(values: Floats, log_weights: Floats, offset_weights: Floats) -> tuple[Floats, Floats]:
    """The log integral at each logit, and a doubt that is 0 where it has converged.

    It has converged if the sums hold almost no wave as short as two steps (the error is about
    the square of that), and the rim of the lattice holds next to nothing.
    """
    terms = values + log_weights[..., None]
    top = terms.max(axis=(1, 2))
    terms -= top[:, None, None]
    terms = rough_exp(np.maximum(terms, -60, out=terms))
    terms *= offset_weights
    rows = terms @ np.ones(len(offset_weights))
    total = rows.sum(axis=1)
    ripple = (_short_waves(rows) + _short_waves(terms).sum(axis=1)) / total
    rim = (rows[:, 0] + rows[:, -1] + (terms[..., 0] + terms[..., -1]).sum(axis=1)) / total
    doubt = np.where((ripple < 0.015) & (rim < 2e-5), 0, ripple / 4 + 100 * rim)
    return top + np.log(total), doubt


def _short_waves(terms: Floats) -> Floats:
    """Two frequencies, since a wave of exactly two steps can hide between the points."""
    phase = 0.9 * np.pi * np.arange(terms.shape[-1])
    sums = terms @ np.column_stack([np.cos(phase), np.sin(phase), np.cos(phase / 0.9)])
    amplitude: Floats = np.maximum(np.hypot(sums[..., 0], sums[..., 1]), np.abs(sums[..., 2]))
    return amplitude


def log_risk_density(cell: Cell, logit: Floats) -> tuple[Floats, Floats]:
    """The log density of logit p times the mean bias weight given p, and the doubt in it."""
    ridge, rival = find_ridge(cell, logit)
    integral, doubt = np.empty(len(logit)), np.ones(len(logit))
    ladder = list(finenesses(cell))
    if ladder[0] == 0 and min(cell.events, cell.non_events, cell.missing) >= _FEWEST_FOR_SPARSE:
        ladder.insert(0, _SPARSE)
    for fineness in ladder:
        left = np.flatnonzero(doubt)
        step = max(512 // 4 ** max(fineness, 0), 1)
        for which in (left[start : start + step] for start in range(0, len(left), step)):
            lattice, *weights = lay_lattice(cell, ridge.at(which), fineness)
            integral[which], doubt[which] = trapezoid(lattice.log_density(cell), *weights)
    return integral + cell.log_factor(logit), doubt + rival
