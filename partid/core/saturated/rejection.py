"""The paper's rejection sampler, one stratum at a time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv

from partid.core.assumptions.base import Bias, Instrument
from partid.core.cells import Floats
from partid.core.dirichlet import CellDraws, Proposals, Shapes

_MOST_PROPOSALS_A_DRAW = 1000
_CELL_DRAWS_AT_ONCE = 2**15
_PILOT_CELL_DRAWS = 2_000_000
_FEWEST_PILOT_PROPOSALS = 20_000
_FEWEST_TO_ESTIMATE = 10


@dataclass
class RejectionSampler:
    """Proposes from the Dirichlet posterior, accepts by the weights, and keeps count."""

    shapes: Shapes
    instrument: Instrument
    bias: Bias
    proposed: int = 0
    accepted: int = 0

    @property
    def rate_is_upper_limit(self) -> bool:
        """Whether too few were accepted to estimate the rate."""
        return self.accepted < _FEWEST_TO_ESTIMATE

    @property
    def rate(self) -> float:
        """The share accepted so far, or its 95% upper confidence limit."""
        if self.rate_is_upper_limit:
            return float(gammaincinv(self.accepted + 1, 0.95)) / self.proposed
        return self.accepted / self.proposed

    def pilot(self, rng: np.random.Generator, wanted: int) -> None:
        """Measure the rate: propose until `wanted` are accepted, or a limit is reached."""
        limit = max(_PILOT_CELL_DRAWS // len(self.shapes.events), _FEWEST_PILOT_PROPOSALS)
        while self.accepted < wanted and self.proposed < limit:
            self._batch(rng, wanted - self.accepted)

    def draw(self, rng: np.random.Generator, size: int) -> CellDraws:
        """`size` accepted draws."""
        batches, wanted = [], size
        while wanted > 0:
            batches.append(self._batch(rng, wanted))
            wanted -= batches[-1].shape[-1]
        return Proposals(*np.concatenate(batches, axis=-1)[..., :size]).cell_draws()

    def _batch(self, rng: np.random.Generator, wanted: int) -> Floats:
        needed = int(1.02 * wanted * (self.proposed + 1) / (self.accepted + 1)) + 50
        size = min(needed, max(_CELL_DRAWS_AT_ONCE // len(self.shapes.events), 1000))
        proposals, log_weight = self.instrument.propose(self.shapes, rng, size)
        log_weight = log_weight + self.bias.log_weight(
            proposals.observed, proposals.unobserved
        ).sum(axis=0)
        kept = np.flatnonzero(log_weight > -rng.standard_exponential(size))
        self.proposed += size
        self.accepted += len(kept)
        return np.stack([part.take(kept, axis=1) for part in proposals])


def joint_rate(samplers: Sequence[RejectionSampler]) -> tuple[float, bool]:
    """The log rate over all strata jointly, and whether it is only an upper limit."""
    log_rate = float(np.log([sampler.rate for sampler in samplers]).sum())
    return log_rate, any(sampler.rate_is_upper_limit for sampler in samplers)


def reason_to_give_up(samplers: Sequence[RejectionSampler], log_prior_rate: float) -> str | None:
    """The paper's rule, and the cap on proposals."""
    if joint_rate(samplers)[0] < log_prior_rate - np.log(10):
        return "it accepts under a tenth as many proposals as it does with no data"
    if any(each.rate * _MOST_PROPOSALS_A_DRAW < 1 or each.rate_is_upper_limit for each in samplers):
        return f"a stratum needs over {_MOST_PROPOSALS_A_DRAW:,} proposals for each draw"
    return None
