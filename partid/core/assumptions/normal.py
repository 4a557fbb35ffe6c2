"""The instrument's bearing on the outcome is probably small."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import ndtr

from partid.core.assumptions.base import Ends, Instrument, sentence
from partid.core.cells import Floats
from partid.core.dirichlet import Proposals, Shapes
from partid.core.logits import expit, logit_of
from partid.core.posterior import Words
from partid.core.quadrature.centred import centred
from partid.core.quadrature.coupling import (
    Coupling,
)
from partid.core.quadrature.curve import Curve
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
        clause = (
            f"the odds of {words.event} probably vary little with {words.instrument}: 95% of the "
            f"weight is on two levels differing by less than a factor of {factor:.3g} (a standard "
            f"deviation of {self.sigma:g} in the log odds ratio)"
        )
        return sentence(clause, words, "Within each arm")

    def pooled_limits(self, low: Floats, high: Floats, rng: np.random.Generator | None) -> Ends:
        """As a threshold, whose log is the range of a draw from N(0, σ²/2) for each level."""
        spread = np.ptp(rng.standard_normal(low.shape), axis=0) if rng else _mean_range(len(low))
        width = spread * self.sigma / np.sqrt(2)
        return expit(logit_of(low.max(axis=0)) - width), expit(logit_of(high.min(axis=0)) + width)

    def couple(self, curves: Sequence[Curve]) -> Coupling:
        """The levels are independent given a centre μ, each weighted by exp(−(l − μ)² / σ²)."""
        # Below this range only the scale of the evidence changes, and above it nothing does.
        sigma = min(max(self.sigma, 1e-30), 1e7)
        coupling = centred(curves, sigma)
        log_scale = (len(curves) - 1) * np.log(min(self.sigma / sigma, 1))
        log_constant = np.log(sigma * np.sqrt(np.pi / len(curves)))
        return Coupling(float(coupling.log_evidence + log_scale - log_constant), coupling.sampler)

    def propose(
        self, shapes: Shapes, rng: np.random.Generator, size: int
    ) -> tuple[Proposals, Floats]:
        """Accept by the normal weight."""
        proposals = shapes.draw(rng, size)
        logits = proposals.risk_logits()
        with np.errstate(over="ignore"):
            return proposals, -(((logits - logits.mean(axis=0)) / self.sigma) ** 2).sum(axis=0)


def _mean_range(count: int) -> float:
    """The mean range of `count` standard normal draws."""
    points, step = np.linspace(-8, 8, 161, retstep=True)
    return float((1 - ndtr(points) ** count - ndtr(-points) ** count).sum() * step)
