"""Missing at random: in every cell, the missing had the event as often as the observed."""

from dataclasses import dataclass

import numpy as np

from partid.core.assumptions.base import term
from partid.core.cells import Cells, Floats
from partid.core.dirichlet import FLAT, Prior, Shapes, checked_prior
from partid.core.logits import expit, logit_beta_draws
from partid.core.posterior import Posterior, Sampling, Words
from partid.core.saturated.bounds import observed_shares
from partid.core.saturated.standardise import standardise


@dataclass(frozen=True)
class Mar:
    """Missing at random, given the arm, the covariates and the instrument: p = π.

    `prior` is the paper's (α1, α2, α3, α4), of which only the first two matter here.
    """

    prior: Prior = FLAT

    def __post_init__(self) -> None:
        object.__setattr__(self, "prior", checked_prior(self.prior))

    @property
    def spec(self) -> str:
        """The model and its prior in the model syntax."""
        return "mar" if self.prior == FLAT else f"mar+{term('prior', self.prior)}"

    def describe(self, words: Words) -> str:
        """What the model assumes."""
        return (
            f"Missing at random: {words.event} is as common among those who are missing as among "
            f"similar participants{' in the same arm' * (words.arms > 1)} who were observed."
        )

    def check(self, cells: Cells) -> None:
        """Any table will do."""

    def posterior(self, cells: Cells, sampling: Sampling) -> Posterior:
        """Fit the model."""
        return self._draw(cells, sampling, in_limit=False)

    def limiting_posterior(self, cells: Cells, sampling: Sampling) -> Posterior:
        """The large-sample limit. Where nobody is observed, π keeps its prior."""
        return self._draw(cells, sampling, in_limit=True)

    def _draw(self, cells: Cells, sampling: Sampling, *, in_limit: bool) -> Posterior:
        rng = sampling.generator(self.spec)

        def risks(stratum: int, block: slice) -> Floats:
            counts = cells.counts[:, stratum].reshape(-1, 3)
            shapes = Shapes.of(counts, self.prior)
            size = block.stop - block.start
            draws = expit(logit_beta_draws(rng, shapes.events, shapes.non_events, size))
            if in_limit:
                known = observed_shares(counts)[0][:, None]
                draws = np.where(np.isnan(known), draws, known)
            return draws.reshape(cells.arms, cells.levels, size)

        return Posterior(standardise(cells, sampling, rng, risks, fixed_weights=in_limit))
