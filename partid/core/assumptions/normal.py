"""The instrument's bearing on the outcome is probably small."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from partid.core.assumptions.base import Instrument
from partid.core.cells import Floats
from partid.core.dirichlet import Proposals, Shapes
from partid.core.posterior import Words
from partid.errors import checked_number


@dataclass(frozen=True)
class NormalInstrument(Instrument):
    """The log odds ratio of the outcome between levels has a normal weight, with SD `sigma`.

    This is the paper's Sat-OR-normal. With l the log odds at each level, the weight is
    exp(−Σ(l − mean l)² / σ²), which for two levels is exp(−logOR² / 2σ²).
    """

    keyword: ClassVar[str] = "normal"
    forms: ClassVar[dict[int, str]] = {0: "", 1: "(sigma)"}
    sigma: float = 0.4

    def __post_init__(self) -> None:
        sigma = checked_number("sigma", self.sigma, "a positive number", lambda s: 0 < s < np.inf)
        object.__setattr__(self, "sigma", sigma)

    def describe(self, words: Words) -> str:
        """The assumption as a sentence."""
        with np.errstate(over="ignore"):
            factor = np.exp(1.96 * self.sigma)
        return (
            f"Within each arm, the odds of {words.event} probably vary little with "
            f"{words.instrument}: 95% of the weight is on two levels differing by less than a "
            f"factor of {factor:.3g} (a standard deviation of {self.sigma:g} in the log odds ratio)."
        )

    def propose(
        self, shapes: Shapes, rng: np.random.Generator, size: int
    ) -> tuple[Proposals, Floats]:
        """Accept by the normal weight."""
        proposals = shapes.draw(rng, size)
        logits = proposals.risk_logits()
        with np.errstate(over="ignore"):
            return proposals, -(((logits - logits.mean(axis=0)) / self.sigma) ** 2).sum(axis=0)
