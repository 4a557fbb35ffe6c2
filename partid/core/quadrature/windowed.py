"""Levels whose log odds lie in one window. One is the lowest; given that, the rest are free."""

from collections.abc import Sequence

import numpy as np
from scipy.special import softmax

from partid.core.cells import Floats
from partid.core.quadrature.bulk import MOST_ERROR, Bulk
from partid.core.quadrature.coupling import Anchors, Coupling, LogitSampler, tabulate_shared
from partid.core.quadrature.curve import Curve
from partid.core.quadrature.tabulation import Tabulation, tabulate


def windowed(curves: Sequence[Curve], width: float) -> Coupling:
    """The weight is 1 where the log odds differ by less than `width`."""
    return _in_bulk(curves, width) or _anywhere(curves, width)


def _log_density(log_edges: Floats, log_windows: Floats) -> Floats:
    """That of the lowest, from each level's density there and its mass in the window above."""
    density: Floats = log_windows.sum(axis=0) + np.logaddexp.reduce(log_edges - log_windows)
    return density


def _in_bulk(curves: Sequence[Curve], width: float) -> Coupling | None:
    """A window's mass is a difference of the level's distribution function."""
    tables: dict[Curve, Tabulation] = {}
    traces, log_totals = {}, {}
    for curve in dict.fromkeys(curves):
        bulk = Bulk.of(curve)
        if (own := bulk.table(width / 2)) is None:
            return None
        tables[curve], log_totals[curve] = own, own.log_totals[0]
        traces[curve] = bulk.trace * np.exp(bulk.top - log_totals[curve]) + 1e-12

    def window(curve: Curve, lowest: Floats) -> tuple[Floats, Floats, Floats]:
        """The density at its start, and the shares of the mass below it and in it."""
        (below, above), (edge, _) = tables[curve].distribution(np.stack([lowest, lowest + width]))
        return edge, below, np.abs(above - below) + traces[curve]

    def log_density(lowest: Floats) -> Floats:
        once = {c: (c(lowest), np.log(window(c, lowest)[2]) + log_totals[c]) for c in tables}
        return _log_density(*np.stack([once[curve] for curve in curves], axis=1))

    table = tabulate_shared(log_density, curves, (0, 0), cheap=True)
    middles = (table.start + table.end) / 2
    if sum(table.share @ (traces[c] / window(c, middles)[2]) for c in curves) > MOST_ERROR:
        return None

    def draw(rng: np.random.Generator, size: int) -> Floats:
        # In order, so that the searches are quick.
        lowest = table.quantile(0, np.sort(rng.random(size)))
        logits, chances = np.empty((2, len(curves), size))
        for level, curve in enumerate(curves):
            edge, below, inside = window(curve, lowest)
            logits[level] = tables[curve].quantile(0, below + inside * rng.random(size))
            chances[level] = edge / inside + (chances[level - 1] if level else 0)
        np.clip(logits, lowest, lowest + width, out=logits)
        logits[(chances[:-1] < chances[-1] * rng.random(size)).sum(axis=0), np.arange(size)] = (
            lowest
        )
        return logits.take(rng.permutation(size), axis=1)

    return Coupling(float(table.log_totals[0]), lambda: draw)


def _anywhere(curves: Sequence[Curve], width: float) -> Coupling:
    def offsets(curve: Curve, lowest: Floats) -> Tabulation:
        knots = np.append(curve.knots, [-np.inf, np.inf]) - lowest[:, None]
        return tabulate(lambda i, x: curve(lowest[i] + x), np.sort(np.clip(knots, 0, width)))

    def log_density(lowest: Floats) -> Floats:
        once = {c: (c(lowest), offsets(c, lowest).log_totals) for c in set(curves)}
        return _log_density(*np.stack([once[curve] for curve in curves], axis=1))

    def sampler() -> LogitSampler:
        anchors = Anchors.of(table, curves, offsets)
        windows = np.array([offset.log_totals for offset in anchors.offsets])
        edges = np.array([curve(anchors.points) for curve in curves])
        chances = softmax(edges - windows, axis=0).cumsum(axis=0)

        def draw(rng: np.random.Generator, size: int) -> Floats:
            lowest, place, offset = anchors.draw(rng, size)
            point = np.minimum(place + rng.random(size), len(anchors.points) - 1).astype(int)
            level = (chances[:-1].take(point, axis=1) < rng.random(size)).sum(axis=0)
            offset[level, np.arange(size)] = 0
            return lowest + offset

        return draw

    table = tabulate_shared(log_density, curves, (0, 0))
    return Coupling(float(table.log_totals[0]), sampler)
