"""The saturated model's Dirichlet posterior in the cells of one stratum."""

from typing import NamedTuple, Self

import numpy as np

from partid.core.cells import EVENTS, MISSING, NON_EVENTS, Floats, Integers
from partid.core.logits import expit, log_add, log_shares, logit_beta_draws
from partid.errors import PartidError, checked_number, option

Prior = tuple[float, float, float, float]
FLAT: Prior = (1.0, 1.0, 1.0, 1.0)


def checked_prior(prior: object) -> Prior:
    """The paper's (α1, α2, α3, α4) as four floats."""
    rule = "four positive numbers, such as (1, 1, 1, 1)"
    numbers = np.asarray(prior, dtype=object)
    if numbers.shape != (4,):
        raise PartidError(f"{option('prior')} must be {rule}, but is {prior!r}.", "prior")
    a, b, c, d = (checked_number("prior", x, rule, lambda x: 0 < x < np.inf) for x in numbers)
    return a, b, c, d


class CellDraws(NamedTuple):
    """Draws of the risk p, the risk among the observed π, and the missing share r."""

    risk: Floats
    observed_risk: Floats
    missing_share: Floats


class Proposals(NamedTuple):
    """Draws of the log odds of π, ω and r, each `[level, draw]`."""

    observed: Floats
    unobserved: Floats
    missing: Floats

    def risk_logits(self) -> Floats:
        """The log odds of p = (1 − r)π + rω."""
        observed, unobserved = log_shares(self.observed), log_shares(self.unobserved)
        events, non_events = (log_add(observed[y], unobserved[y] + self.missing) for y in range(2))
        return events - non_events

    def cell_draws(self) -> CellDraws:
        """The same draws as probabilities."""
        observed, unobserved, missing = map(expit, self)
        return CellDraws(observed + missing * (unobserved - observed), observed, missing)


class Shapes(NamedTuple):
    """Beta parameters of π, ω and r at each level. The three are independent."""

    events: Floats
    non_events: Floats
    unobserved_events: Floats
    unobserved_non_events: Floats
    missing: Floats

    @classmethod
    def of(cls, counts: Integers | Floats, prior: Prior) -> Self:
        """From `counts[level, (non-events, events, missing)]`."""
        counts = counts.astype(np.float64)
        return cls(
            counts[:, EVENTS] + prior[1],
            counts[:, NON_EVENTS] + prior[0],
            np.full(len(counts), prior[3]),
            np.full(len(counts), prior[2]),
            counts[:, MISSING] + (prior[2] + prior[3]),
        )

    @property
    def observed(self) -> Floats:
        """The second Beta parameter of r."""
        return self.events + self.non_events

    def cell_draws(self, rng: np.random.Generator, size: int) -> CellDraws:
        """As `draw`, as probabilities. Three gammas give π and r, unless one could round to 0."""
        if min(self.events.min(), self.non_events.min(), self.missing.min()) < 1:
            return self.draw(rng, size).cell_draws()
        events, non_events, missing = (
            np.stack([rng.standard_gamma(shape, size) for shape in shapes])
            for shapes in (self.events, self.non_events, self.missing)
        )
        observed = events + non_events
        observed_risk, share = events / observed, missing / (missing + observed)
        unobserved = expit(
            logit_beta_draws(rng, self.unobserved_events, self.unobserved_non_events, size)
        )
        return CellDraws(observed_risk + share * (unobserved - observed_risk), observed_risk, share)

    def draw(self, rng: np.random.Generator, size: int) -> Proposals:
        """Independent draws under no assumption."""
        return Proposals(
            logit_beta_draws(rng, self.events, self.non_events, size),
            logit_beta_draws(rng, self.unobserved_events, self.unobserved_non_events, size),
            logit_beta_draws(rng, self.missing, self.observed, size),
        )
