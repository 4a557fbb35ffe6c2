"""How a regression changes when one person, or one cluster, is left out: one Newton step."""

from typing import NamedTuple, Self

import numpy as np

from partid.core.cells import Floats, Integers
from partid.core.logits import expit
from partid.core.pooled.design import Design, blocks
from partid.core.pooled.regression import Regression
from partid.core.pooled.rows import Rows
from partid.core.pooled.tidy import total_weights

_SMALL_CLUSTER = 40
_NUMBERS_AT_ONCE = 2**19


class Units(NamedTuple):
    """What the jackknife leaves out in turn.

    edges     where each unit's rows start, and where the last ends
    removed   the weight that a row loses when its unit is left out
    copies    how many identical units each stands for
    """

    edges: Integers
    removed: Floats
    copies: Floats

    @classmethod
    def people(cls, rows: Rows) -> Self:
        """One person from each row."""
        size = len(rows.arm)
        weights = np.ones(size) if rows.weight is None else rows.weight
        return cls(np.arange(size + 1), weights, rows.count.astype(np.float64))

    @classmethod
    def of(cls, rows: Rows) -> Self:
        """The clusters of tidy rows, or else their people."""
        if rows.cluster is None:
            return cls.people(rows)
        sizes = np.bincount(rows.cluster)
        return cls(np.append(0, np.cumsum(sizes)), total_weights(rows), np.ones(len(sizes)))


class Deletion(NamedTuple):
    """Without a unit, the coefficients change by H⁻¹ Σ x × `pull` over the unit's rows.

    `change` is what that does to the log odds of each of those rows.
    """

    pull: Floats
    change: Floats


def deletion(fit: Regression, units: Units, moved: Floats | float = 0.0) -> Deletion:
    """Solve (H − X′VX) δ = −X′u over each unit's rows, with u their residuals.

    `moved` is how far a row's outcome, if it is itself a prediction, moves without its unit.
    """
    risks, weights = expit(fit.logits), units.removed * fit.fitted
    residuals, variances = weights * (fit.events - risks + moved), weights * risks * (1 - risks)
    sizes = np.diff(units.edges)
    if sizes.max() == 1:
        forms = fit.design.quadratic(fit.inverse)
        change = -forms * residuals / (1 - variances * forms)
        return Deletion(variances * change - residuals, change)
    change = np.empty(len(risks))
    for size in np.unique(sizes[sizes <= _SMALL_CLUSTER]):
        starts = units.edges[:-1][sizes == size]
        step = _NUMBERS_AT_ONCE // (size * (size + len(fit.design.dense))) + 1
        for batch in blocks(0, len(starts), step):
            rows = starts[batch, None] + np.arange(size)
            kernels = _kernels(fit.design, fit.inverse, rows)
            system = np.eye(size) - kernels * variances[rows][:, None, :]
            change[rows] = -np.linalg.solve(system, kernels @ residuals[rows][..., None])[..., 0]
    for unit in np.flatnonzero(sizes > _SMALL_CLUSTER):
        span = slice(units.edges[unit], units.edges[unit + 1])
        design, columns = _own_columns(fit.design.take(span))
        inverse = fit.inverse[np.ix_(columns, columns)]
        system = np.eye(len(columns)) - inverse @ design.information(variances[span])
        shift = np.linalg.solve(system, inverse @ design.totals(residuals[span]))
        change[span] = -design.times(np.asarray(shift))
    return Deletion(variances * change - residuals, change)


def _kernels(design: Design, inverse: Floats, rows: Integers) -> Floats:
    """X H⁻¹ X′ within each cluster of `rows[cluster, row]`."""
    block = design.take(rows.ravel())
    width = len(design.dense)

    def by_cluster(columns: Floats) -> Floats:
        return columns.reshape(width, *rows.shape).transpose(1, 2, 0)

    # Half of the dense block, so that adding the transpose counts everything once.
    halved = inverse[:width] * np.where(np.arange(design.columns) < width, 0.5, 1)
    half = by_cluster(block.times(halved)) @ by_cluster(block.dense).mT
    kernels: Floats = half + half.mT
    places = [
        columns.start + factor.codes.reshape(rows.shape) for factor, columns in block.placed()
    ]
    for first in places:
        for second in places:
            kernels += inverse[first[:, :, None], second[:, None, :]]
    return kernels


def _own_columns(design: Design) -> tuple[Design, Integers]:
    """The design without the levels that none of its rows has, and the columns that are left."""
    factors, kept = [], [np.arange(len(design.dense))]
    for factor, columns in design.placed():
        used, codes = np.unique(factor.codes, return_inverse=True)
        factors.append(factor._replace(codes=codes, size=len(used)))
        kept.append(columns.start + used)
    return Design(design.dense, tuple(factors), design.intercepts), np.concatenate(kept)
