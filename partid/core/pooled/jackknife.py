"""The figures and their delete-one jackknife covariance, with no refit.

Without a unit, a sum loses that unit's terms, and what is left moves with the coefficients. It
moves linearly on the log scale, which keeps it positive where an arm has one event.
"""

from collections.abc import Iterator
from math import prod

import numpy as np

from partid.core.cells import Floats, Integers
from partid.core.pooled.deletion import Units, deletion
from partid.core.pooled.design import blocks
from partid.core.pooled.sums import Summands, figures_of
from partid.core.pooled.tidy import total_weights

_NUMBERS_AT_ONCE, _LEAST_ROWS = 2**16, 128
_ROUNDING = 1e-11
"""What is left of a sum, as a share of it, that is only rounding error."""


def jackknife(summands: Summands) -> tuple[Floats, Floats]:
    """The figures `[part, arm, figure]`, and the covariance of them all in that order."""
    units = Units.of(summands.rows)
    step = max(_NUMBERS_AT_ONCE // prod(summands.shape), _LEAST_ROWS)
    sums, responses = _sums(summands, step)
    estimates = np.moveaxis(figures_of(sums), 0, -1)
    total, products = np.zeros(estimates.size), np.zeros((estimates.size, estimates.size))
    for batch, replicates in _replicates(summands, units, sums, responses, step):
        departures = np.moveaxis(figures_of(replicates), 0, -2) - estimates[..., None]
        roots = np.sqrt(units.copies[batch])
        scaled = np.where(np.isnan(departures), 0, departures).reshape(estimates.size, -1) * roots
        total += scaled @ roots
        products += scaled @ scaled.T
    count = units.copies.sum()
    return estimates, (products - np.outer(total, total) / count) * (count - 1) / count


def _sums(summands: Summands, step: int) -> tuple[Floats, list[Floats]]:
    """The sums, and for each slope their gradient by its coefficients, times H⁻¹."""
    weights = total_weights(summands.rows)
    sums, gradients = np.zeros(summands.shape), dict[int, Floats]()
    for block in blocks(0, len(weights), step):
        terms, slopes = summands.terms(block)
        sums += terms @ weights[block]
        for index, slope in enumerate(slopes):
            found = slope.fit.design.take(block).totals(slope.values * weights[block])
            gradients[index] = gradients.get(index, 0) + found
    _, parts, arms = summands.shape
    flat = []
    for slope, gradient in zip(slopes, gradients.values(), strict=True):
        # Each row was predicted in the sum's arm and level, whatever its own.
        columns = summands.set_columns(slope.fit)
        whole = gradient[..., columns[:arms]].sum(axis=-1, keepdims=True)
        gradient[..., columns[:arms]] = whole * np.eye(arms)
        gradient[:, 1:, :, columns[arms:]] = whole[:, 1:] * np.eye(parts - 1)[:, None]
        flat.append(gradient.reshape(-1, gradient.shape[-1]))
    event, missing, *imputed = flat
    return sums, [
        event @ summands.event.inverse,
        missing @ summands.missing.inverse,
        *summands.imputed.responses(imputed, weights),
    ]


def _replicates(
    summands: Summands, units: Units, sums: Floats, responses: list[Floats], step: int
) -> Iterator[tuple[slice, Floats]]:
    """Batches of units, with the sums `[kind, part, arm, unit]` when each is left out."""
    deletions = summands.imputed.deletions(units)
    fits = {summands.event, summands.missing, *deletions}
    deletions |= {fit: deletion(fit, units) for fit in fits - deletions.keys()}
    set_rows = {fit: fit.inverse[summands.set_columns(fit)] for fit in fits}
    for batch in _batches(units.edges, step):
        edges = units.edges[batch.start : batch.stop + 1]
        # Only a batch of one large cluster has more than one block.
        pieces, starts = list(blocks(edges[0], edges[-1], step)), edges[:-1] - edges[0]
        set_changes = {
            fit: sum(
                _by_unit(fit.design.take(b).times(set_rows[fit]) * deletions[fit].pull[b], starts)
                for b in pieces
            )
            for fit in fits
        }
        left = np.repeat(sums[..., None], len(starts), axis=-1)
        moved = np.zeros(left.shape)
        for block in pieces:
            terms, slopes = summands.terms(block)
            removed = units.removed[block]
            left -= _by_unit(terms * removed, starts)
            sizes = np.diff(starts, append=len(removed))
            for (fit, kinds, values), response in zip(slopes, responses, strict=True):
                pull, change = (column[block] for column in deletions[fit])
                own = summands.in_each_part(block, change, np.repeat(set_changes[fit], sizes, -1))
                everyone = (fit.design.take(block).times(response) * pull).reshape(values.shape)
                moved[kinds] += _by_unit(everyone - values * (own * removed), starts)
        empty = left <= _ROUNDING * sums[..., None]
        left[empty] = np.inf
        left *= np.exp(np.clip(moved / left, -30, 30))
        left[empty] = 0
        yield batch, left


def _batches(edges: Integers, step: int) -> Iterator[slice]:
    """Runs of whole units, of at most `step` rows unless one unit has more."""
    start = 0
    while start < len(edges) - 1:
        stop = max(int(np.searchsorted(edges, edges[start] + step, "right")) - 1, start + 1)
        yield slice(start, stop)
        start = stop


def _by_unit(values: Floats, starts: Integers) -> Floats:
    return values if len(starts) == values.shape[-1] else np.add.reduceat(values, starts, axis=-1)
