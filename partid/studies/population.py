"""The truth behind a simulated trial, and tables of counts drawn from it."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from partid.core.cells import Cells, Floats, Integers
from partid.core.effects import effect_of


@dataclass(frozen=True, eq=False)
class Population:
    """`joint[arm, level, (observed, missing), (non-event, event)]`, which sums to 1 in each cell.

    `level_shares[level]` is the instrument's distribution, the same in both arms.
    """

    joint: Floats
    level_shares: Floats

    @classmethod
    def of(
        cls, observed_risk: Floats, unobserved_risk: Floats, missing: Floats, level_shares: Floats
    ) -> Self:
        """From the paper's π, ω and r, each `[arm, level]`."""
        parts = [
            np.stack([share * (1 - risk), share * risk], axis=-1)
            for share, risk in ((1 - missing, observed_risk), (missing, unobserved_risk))
        ]
        return cls(np.stack(parts, axis=-2), level_shares)

    @property
    def psi(self) -> float:
        """The true risk difference."""
        return float(effect_of(self.joint[..., 1].sum(axis=-1) @ self.level_shares))

    def draw(self, rng: np.random.Generator, arm_sizes: Integers) -> Integers:
        """The counts of a trial with these arms, laid out as `joint`."""
        return rng.multinomial(arm_sizes, self._shares.reshape(2, -1)).reshape(self.joint.shape)

    def expected(self, arm_sizes: Floats) -> Cells:
        """The expected table. It is not rounded, which could empty a region that is one point."""
        return as_observed(self._shares * arm_sizes[:, None, None, None])

    @property
    def _shares(self) -> Floats:
        return self.joint * self.level_shares[:, None, None]


def as_observed(counts: Integers | Floats) -> Cells:
    """The observed table, in which the missing outcomes are not known."""
    table: Any = np.dstack([counts[:, :, 0], counts[:, :, 1].sum(axis=-1)])
    return replace(Cells.of(table), counts=table[:, None])


def as_complete(counts: Integers) -> Cells:
    """The complete-data table, as if no outcome were missing."""
    return Cells.of(np.dstack([counts.sum(axis=2), np.zeros(counts.shape[:2])]))
