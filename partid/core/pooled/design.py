"""The working models' design matrices. A large factor stays a column of codes, never dummies."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple, Self

import numpy as np

from partid.core.cells import Floats, Integers
from partid.core.pooled.rows import Mask, Rows, Term
from partid.core.pooled.tidy import total_weights

INTERCEPT_SD, SLOPE_SD = 10.0, 2.5
FEW_LEVELS = 5
"""A factor with more levels than this has its prior's scale estimated."""

_NUMBERS_AT_ONCE = 2**17


class Factor(NamedTuple):
    """Each row's level, the number of levels, and whether their scale τ is estimated."""

    codes: Integers
    size: int
    shrunken: bool


@dataclass(frozen=True, eq=False)
class Design:
    """A matrix X whose columns are those of `dense[column, row]`, then each factor's levels.

    `intercepts` are the columns of the arms. The instrument, if any, is the first factor.
    """

    dense: Floats
    factors: tuple[Factor, ...]
    intercepts: slice

    @property
    def rows(self) -> int:
        """The number of rows."""
        return int(self.dense.shape[1])

    @property
    def columns(self) -> int:
        """The number of coefficients."""
        return len(self.dense) + sum(factor.size for factor in self.factors)

    def placed(self) -> Iterator[tuple[Factor, slice]]:
        """Each factor, with its columns."""
        start = len(self.dense)
        for factor in self.factors:
            yield factor, slice(start, start + factor.size)
            start += factor.size

    def take(self, rows: slice | Integers) -> Self:
        """Some of the rows."""
        factors = tuple(factor._replace(codes=factor.codes[rows]) for factor in self.factors)
        return replace(self, dense=self.dense[:, rows], factors=factors)

    def only(self, columns: Mask) -> Self:
        """Some of the columns: all up to the intercepts, and each factor whole or not at all."""
        factors = tuple(factor for factor, own in self.placed() if columns[own.start])
        return replace(self, dense=self.dense[columns[: len(self.dense)]], factors=factors)

    def times(self, coefficients: Floats) -> Floats:
        """Xβ as `[..., row]`, for `coefficients[..., column]`."""
        product: Floats = coefficients[..., : len(self.dense)] @ self.dense
        for factor, columns in self.placed():
            product += coefficients[..., columns].take(factor.codes, axis=-1)
        return product

    def totals(self, values: Floats) -> Floats:
        """X′v as `[..., column]`, for `values[row]` or `values[..., row]`."""
        by_level = [_level_totals(factor, values) for factor in self.factors]
        return np.concatenate([values @ self.dense.T, *by_level], axis=-1)

    def information(self, weights: Floats) -> Floats:
        """X′ diag(weights) X."""
        width = len(self.dense)
        matrix = np.zeros((self.columns, self.columns))
        for rows in self._blocks():
            block = self.take(rows)
            matrix[:width] += block.totals(block.dense * weights[rows])
        matrix[width:, :width] = matrix[:width, width:].T
        for factor, columns in self.placed():
            matrix[columns, columns] = np.diag(_level_totals(factor, weights))
        for (first, down), (second, across) in combinations(self.placed(), 2):
            pairs = first.codes * second.size + second.codes
            crossed = np.bincount(pairs, weights, first.size * second.size)
            matrix[down, across] = crossed.reshape(first.size, second.size)
            matrix[across, down] = matrix[down, across].T
        return matrix

    def quadratic(self, matrix: Floats) -> Floats:
        """x′Mx in each row, for a symmetric M."""
        width = len(self.dense)
        doubled = matrix[:width] * np.where(np.arange(self.columns) < width, 1, 2)
        forms = np.empty(self.rows)
        for rows in self._blocks():
            block = self.take(rows)
            forms[rows] = np.einsum("cr,cr->r", block.times(doubled), block.dense)
        for factor, columns in self.placed():
            forms += matrix.diagonal()[columns][factor.codes]
        for (first, down), (second, across) in combinations(self.placed(), 2):
            forms += 2 * matrix[down, across][first.codes, second.codes]
        return forms

    def _blocks(self) -> Iterator[slice]:
        return blocks(0, self.rows, max(_NUMBERS_AT_ONCE // len(self.dense), 512))


class Designs(NamedTuple):
    """The designs for being in an arm, for μ and e, and for μ′. They share their memory."""

    allocation: Design
    baseline: Design
    auxiliary: Design

    @classmethod
    def of(cls, rows: Rows) -> Self:
        """From tidy rows."""
        weights = total_weights(rows)
        first_arm = 1 + dense_width(rows.covariates)
        last_arm = first_arm + rows.arms
        dense = np.empty((last_arm + dense_width(rows.auxiliaries), len(weights)))
        dense[0] = 1
        dense[first_arm:last_arm] = rows.arm == np.arange(rows.arms)[:, None]
        for start, terms in ((1, rows.covariates), (last_arm, rows.auxiliaries)):
            for place, column in enumerate(_dense_columns(terms, weights), start):
                dense[place] = column
        factors = _factors(rows.covariates)
        if rows.instrument is not None:
            factors = (Factor(rows.instrument, rows.levels, rows.levels > FEW_LEVELS), *factors)
        arms = slice(first_arm - 1, last_arm - 1)
        return cls(
            Design(dense[:first_arm], factors, slice(0, 1)),
            Design(dense[1:last_arm], factors, arms),
            Design(dense[1:], factors + _factors(rows.auxiliaries), arms),
        )


def auxiliary_columns(rows: Rows, design: Design, used: frozenset[int]) -> Mask:
    """The columns of the design for μ′ that are left when only some auxiliaries are `used`."""
    kept = [place in used for place in range(len(rows.auxiliaries))]
    dense = np.repeat(kept, [dense_width((term,)) for term in rows.auxiliaries])
    levels = np.repeat(kept, [level_count(term) * is_shrunken(term) for term in rows.auxiliaries])
    columns = np.ones(design.columns, bool)
    columns[design.intercepts.stop : len(design.dense)] = dense
    columns[design.columns - len(levels) :] = levels
    return columns


def blocks(start: int, stop: int, step: int) -> Iterator[slice]:
    """A range, in pieces."""
    return (slice(first, min(first + step, stop)) for first in range(start, stop, step))


def dense_width(terms: tuple[Term, ...]) -> int:
    """How many dense columns these tidy terms take."""
    slopes = sum(1 + np.isnan(term.values).any() for term in terms if term.values is not None)
    return int(slopes) + sum(level_count(term) for term in terms if not is_shrunken(term))


def level_count(term: Term) -> int:
    """How many levels a tidy term has; 0 for a slope alone."""
    return 0 if term.levels is None else int(term.levels.max()) + 1


def is_shrunken(term: Term) -> bool:
    """Whether the term's levels have their scale estimated."""
    return level_count(term) > (FEW_LEVELS if term.values is None else 0)


def _factors(terms: tuple[Term, ...]) -> tuple[Factor, ...]:
    return tuple(
        Factor(term.levels, level_count(term), True)
        for term in terms
        if term.levels is not None and is_shrunken(term)
    )


def _dense_columns(terms: tuple[Term, ...], weights: Floats) -> Iterator[Floats]:
    for term in terms:
        if term.values is not None:
            unknown = np.isnan(term.values)
            yield _scaled(np.where(unknown, 0, term.values), np.where(unknown, 0, weights))
            if unknown.any():
                yield unknown.astype(np.float64)
        if not is_shrunken(term):
            for level in range(level_count(term)):
                yield (term.levels == level).astype(np.float64)  # type: ignore[union-attr]


def _scaled(values: Floats, weights: Floats) -> Floats:
    """Mean 0 and standard deviation 1 among the rows that have weight, and 0 in the rest."""
    known = weights > 0
    if values[known].min() == values[known].max():
        return np.zeros(len(values))
    values = values / np.abs(values).max()
    centred = np.where(known, values - np.average(values, weights=weights), 0)
    scaled: Floats = centred / np.sqrt(np.average(centred**2, weights=weights))
    return scaled


def _level_totals(factor: Factor, values: Floats) -> Floats:
    flat = values.reshape(-1, len(factor.codes))
    if len(flat) < len(factor.codes) // 100:
        totals = np.array([np.bincount(factor.codes, row, factor.size) for row in flat])
    else:
        places = factor.codes + factor.size * np.arange(len(flat))[:, None]
        totals = np.bincount(places.ravel(), flat.ravel(), len(flat) * factor.size)
    return totals.reshape(*values.shape[:-1], factor.size).astype(np.float64, copy=False)
