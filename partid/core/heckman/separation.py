"""Which coefficients of a probit equation the counts leave infinite or undetermined.

A level where nobody is missing sends its dummy to infinity, or, if it is the baseline, the
intercept and every other dummy. The cells that are fitted perfectly in such a limit are the same
at every ρ. They are found exactly (Albert and Anderson 1984, by linear programming) and set
apart, which leaves a finite maximum.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from partid.core.cells import Floats, Integers

# A probit that stands for infinity: Φ(−12) is 2e-33.
_INFINITY = 12.0
_ZERO = 1e-8


@dataclass(frozen=True, eq=False)
class Equation:
    """One equation, cut down to what can be estimated.

    design   `[cell, term]`, in full
    limits   for each cell, ±1 where its index runs to ±∞, otherwise 0
    finite   the numbers of the cells that inform the equation and have a finite index
    kept     the numbers of the terms that are independent over those cells
    blind    `[term, direction]`: the changes of the coefficients that those cells cannot see
    """

    design: Floats
    limits: Floats
    finite: Integers
    kept: Integers
    blind: Floats

    @classmethod
    def of(cls, design: Floats, yes: Floats, no: Floats) -> Self:
        """For the counts of each answer in each cell."""
        signs = np.sign(yes) - np.sign(no)
        limits = _limits(design, signs, _blind(design[(yes > 0) & (no > 0)]))
        finite = np.flatnonzero((yes + no > 0) & (limits == 0))
        return cls(design, limits, finite, _independent(design[finite]), _blind(design[finite]))

    @property
    def reduced(self) -> Floats:
        """The design of the kept terms, with zeros for the cells that are dropped."""
        return np.where(self.limits[:, None] == 0, self.design[:, self.kept], 0.0)

    @property
    def offsets(self) -> Floats:
        """The index of each cell that is dropped, and 0 for the others."""
        return _INFINITY * self.limits

    def limits_of(self, rows: Floats) -> Floats:
        """For each row of terms: 0 if its index is finite, ±∞, or NaN if it could be anything."""
        unobserved = rows @ self.blind
        result = np.where(np.abs(unobserved).max(axis=1, initial=0) < _ZERO, 0.0, np.nan)
        if self.limits.any():
            from scipy.optimize import nnls

            rising = (self.limits[:, None] * self.design @ self.blind)[self.limits != 0].T
            for row in np.flatnonzero(np.isnan(result)):
                for sign in (-1, 1):
                    if nnls(rising, sign * unobserved[row])[1] < _ZERO:
                        result[row] = sign * np.inf
        return result

    @property
    def estimable(self) -> Integers:
        """The numbers of the terms whose coefficient has one finite value."""
        return np.flatnonzero(np.abs(self.blind).max(axis=1, initial=0) < _ZERO)


def _blind(rows: Floats) -> Floats:
    """An orthonormal basis of the null space, as columns."""
    values, vectors = np.linalg.eigh(rows.T @ rows)
    return np.asarray(vectors[:, values < _ZERO], dtype=np.float64)


def _independent(rows: Floats) -> Integers:
    """The columns that are not combinations of earlier ones."""
    gram, kept = rows.T @ rows, []
    for term in range(len(gram)):
        if gram[term, term] > _ZERO:
            kept.append(term)
            gram = gram - np.outer(gram[term], gram[term]) / gram[term, term]
    return np.array(kept, dtype=np.int64)


def _limits(design: Floats, signs: Floats, free: Floats) -> Floats:
    """`signs` for the one-sided cells that a move along `free` helps while it harms none."""
    pushes = signs[:, None] * design @ free
    pushes[np.abs(pushes) < _ZERO] = 0
    movable = np.flatnonzero(pushes.any(axis=1))
    limits = np.zeros(len(design))
    if len(movable):
        # Slow to import, and most tables never come here.
        from scipy.optimize import linprog

        cells, directions = len(movable), free.shape[1]
        solution = linprog(
            np.concatenate([np.zeros(directions), -np.ones(cells)]),
            A_ub=np.hstack([-pushes[movable], np.eye(cells)]),
            b_ub=np.zeros(cells),
            bounds=[(None, None)] * directions + [(0, 1)] * cells,
        )
        limits[movable] = signs[movable] * (np.asarray(solution.x)[directions:] > 0.5)
    return limits
