"""The instrument has no bearing on the outcome."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import betaln

from partid.core.assumptions.base import Ends, Instrument, sentence
from partid.core.cells import Floats
from partid.core.dirichlet import Prior, Proposals, Shapes
from partid.core.logits import expit, log_beta_peak, log_shares, logit_beta_draws, logit_of
from partid.core.posterior import Words
from partid.core.quadrature.coupling import Coupling, sum_over, tabulate_shared
from partid.core.quadrature.curve import Curve
from partid.errors import PartidError, option


@dataclass(frozen=True)
class ExactInstrument(Instrument):
    """Within an arm and covariate stratum, the risk is the same at every level of the instrument.

    This is the paper's Sat-OR-1, conditioned on the risk-difference scale.
    """

    keyword: ClassVar[str] = "exact"

    def describe(self, words: Words) -> str:
        """The assumption as a sentence."""
        clause = f"the chance of {words.event} does not vary with {words.instrument}"
        return sentence(clause, words, "Within each arm")

    def check(self, levels: int, prior: Prior) -> None:
        """Refuse a prior so heavy at risks of 0 or 1 that equal risks have infinite density."""
        least = 1 - 1 / levels
        if min(prior[0] + prior[2], prior[1] + prior[3]) <= least + 1e-9:
            raise PartidError(
                f"An exact instrument with {levels} levels has no proper prior unless the first "
                f"and third numbers of {option('prior')} add up to more than {least:.4g}, and the "
                "second and fourth too. Raise them, or use a threshold or normal instrument.",
                "prior",
            )

    def narrow(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """The intersection of the levels' intervals."""
        return (
            np.broadcast_to(low.max(axis=0), low.shape),
            np.broadcast_to(high.min(axis=0), high.shape),
        )

    def pooled_limits(self, low: Floats, high: Floats, rng: np.random.Generator | None) -> Ends:
        """The tightest ends."""
        return low.max(axis=0), high.min(axis=0)

    def couple(self, curves: Sequence[Curve]) -> Coupling:
        """The common risk's density is the product of the levels' densities of p."""
        others = len(curves) - 1

        def log_density(logit: Floats) -> Floats:
            log_risk, log_rest = log_shares(logit)
            return sum_over(curves, lambda curve: curve(logit)) - others * (log_risk + log_rest)

        slopes = np.sum([curve.tail_slopes for curve in curves], axis=0) - others
        table = tabulate_shared(log_density, curves, 40 / slopes, cheap=True)

        def draw(rng: np.random.Generator, size: int) -> Floats:
            return np.broadcast_to(table.quantile(0, rng.random(size)), (len(curves), size))

        return Coupling(float(table.log_totals[0]), lambda: draw)

    def propose(
        self, shapes: Shapes, rng: np.random.Generator, size: int
    ) -> tuple[Proposals, Floats]:
        """Draw ω at the last level and solve for it at the others."""
        solved = np.arange(len(shapes.events)) < len(shapes.events) - 1
        a, b = shapes.unobserved_events[-1:], shapes.unobserved_non_events[-1:]
        observed = logit_beta_draws(rng, shapes.events, shapes.non_events, size)
        missing = logit_beta_draws(rng, shapes.missing - solved, shapes.observed, size)
        observed_risk, share = expit(observed), expit(missing)
        last = expit(logit_beta_draws(rng, a, b, size))
        risk = observed_risk[-1] + share[-1] * (last - observed_risk[-1])
        unobserved = observed_risk + (risk - observed_risk) / share
        unobserved[-1] = last
        possible = ((unobserved > 0) & (unobserved < 1)).all(axis=0)
        unobserved = np.where(possible, unobserved, 0.5)
        log_weight = np.where(possible, 0.0, -np.inf)
        if a[0] + b[0] > 2:
            density = (a - 1) * np.log(unobserved[:-1]) + (b - 1) * np.log1p(-unobserved[:-1])
            log_weight += (density - log_beta_peak(a[0], b[0])).sum(axis=0)
        return Proposals(observed, logit_of(unobserved), missing), log_weight

    def log_rate_over_evidence(self, shapes: Shapes) -> float | None:
        """Each solved level divides by E[1/r] and by the peak of ω's density, if that is finite."""
        a, b = shapes.unobserved_events[0], shapes.unobserved_non_events[0]
        if min(a, b) < 1:
            return None
        mean_inverse = (shapes.observed + shapes.missing - 1) / (shapes.missing - 1)
        return -float((np.log(mean_inverse[:-1]) + log_beta_peak(a, b) - betaln(a, b)).sum())
