"""Levels that are independent given a centre μ, each weighted by exp(−(l − μ)² / σ²)."""

from collections.abc import Sequence

import numpy as np

from partid.core.cells import Floats
from partid.core.quadrature.bulk import DEPTH, MOST_ERROR, Bulk, Segments
from partid.core.quadrature.coupling import (
    Anchors,
    Coupling,
    LogitSampler,
    sum_over,
    tabulate_shared,
)
from partid.core.quadrature.curve import Curve
from partid.core.quadrature.tabulation import Tabulation, tabulate

_FEW_CENTRES = 48
_MOST_CENTRES = 400


def centred(curves: Sequence[Curve], sigma: float) -> Coupling:
    """The evidence is the integral over the centre too."""
    return _in_bulk(curves, sigma) or _anywhere(curves, sigma)


def _in_bulk(curves: Sequence[Curve], sigma: float) -> Coupling | None:
    """At given log odds the weight is a normal curve in μ, which an even grid sums exactly.

    With this step the error is 2e-6. So the centre is drawn from the grid, and not between.
    """
    step = 0.85 * sigma / np.sqrt(len(curves))
    bulks = {curve: Bulk.of(curve) for curve in dict.fromkeys(curves)}
    low, high = _likely_centres([bulks[curve] for curve in curves], sigma, step)
    if high - low > _MOST_CENTRES * step:
        return None
    centres, reach = np.arange(low, high + step, step), np.sqrt(DEPTH) * sigma
    cut: dict[Curve, Segments] = {}
    for curve, bulk in bulks.items():
        if (segments := bulk.segments(sigma / 5, low - reach, centres[-1] + reach)) is None:
            return None
        cut[curve] = segments

    def log_masses(curve: Curve, at: Floats) -> Floats:
        distance = (cut[curve].points - at[:, None, None]) / sigma
        return np.maximum(cut[curve].log_masses - distance * distance, -200)

    masses = {c: np.exp(log_masses(c, centres)).sum(axis=(1, 2)) + bulks[c].trace for c in cut}
    log_chances = sum_over(curves, lambda curve: np.log(masses[curve]) + bulks[curve].top)
    log_total = np.logaddexp.reduce(log_chances)
    chances = np.exp(log_chances - log_total)
    traces = sum_over(curves, lambda curve: bulks[curve].trace / masses[curve])
    if chances @ traces + chances[0] + chances[-1] > MOST_ERROR:
        return None

    def sampler() -> LogitSampler:
        used = np.flatnonzero(chances > 1e-10)
        zero = np.zeros(len(used))
        shares = chances[used] / chances[used].sum()
        rows = Tabulation(zero.astype(np.int64), zero, zero + 1, zero, shares, zero[:1])
        tables = {c: cut[c].table(log_masses(c, centres[used])) for c in cut}

        def draw(rng: np.random.Generator, size: int) -> Floats:
            row = rows.segment(rng.random(size))
            return np.stack([tables[curve].quantile(row, rng.random(size)) for curve in curves])

        return draw

    return Coupling(float(log_total + np.log(step)), sampler)


def _likely_centres(bulks: Sequence[Bulk], sigma: float, step: float) -> tuple[float, float]:
    """A range that should hold the centre, narrowed under a blunter weight if it is long."""
    low = min(bulk.x[0] for bulk in bulks) - 3 * sigma
    high = max(bulk.x[-1] for bulk in bulks) + 3 * sigma
    if high - low < _FEW_CENTRES * step:
        return low, high
    centres, gap = np.linspace(low, high, _FEW_CENTRES, retstep=True)
    log_chances = np.zeros(_FEW_CENTRES)
    for bulk in bulks:
        x = bulk.x[::3]
        distance = (x - centres[:, None]) / max(sigma, float(gap))
        kernel = np.exp(-np.minimum(distance * distance, 200))
        log_chances += np.log(kernel @ (bulk.density[::3] * np.gradient(x)))
    likely = centres[log_chances > log_chances.max() - 18]
    return float(likely[0] - gap), float(likely[-1] + gap)


def _anywhere(curves: Sequence[Curve], sigma: float) -> Coupling:
    def offsets(curve: Curve, centres: Floats) -> Tabulation:
        reach = 6 * sigma + curve.steepest * sigma**2 / 2
        kernel = np.broadcast_to(sigma * np.array([-6, -2, 2, 6]), (len(centres), 4))
        knots = np.hstack([np.clip(curve.knots - centres[:, None], -reach, reach), kernel])
        return tabulate(lambda i, x: curve(centres[i] + x) - (x / sigma) ** 2, np.sort(knots))

    def log_density(centres: Floats) -> Floats:
        return sum_over(curves, lambda curve: offsets(curve, centres).log_totals)

    def sampler() -> LogitSampler:
        anchors = Anchors.of(table, curves, offsets)

        def draw(rng: np.random.Generator, size: int) -> Floats:
            centre, _, offset = anchors.draw(rng, size)
            return centre + offset

        return draw

    table = tabulate_shared(log_density, curves, (5 * sigma, 5 * sigma))
    return Coupling(float(table.log_totals[0]), sampler)
