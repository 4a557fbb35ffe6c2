"""What the paper's two Dirichlet families share: a prior in every cell of the table."""

from abc import abstractmethod
from collections.abc import Sequence

from partid.core.dirichlet import Prior
from partid.core.effects import effect_of
from partid.core.posterior import Sampling
from partid.core.saturated.mar import Mar
from partid.core.saturated.prior_shift import prior_shift
from partid.core.saturated.tipping import Surface, filled_in
from partid.families.base import Estimator
from partid.families.offers import Extreme
from partid.trial import Trial


class CellPrior(Estimator):
    """The methods of `HasPrior` and `HasTipping` that depend on the prior alone."""

    @property
    @abstractmethod
    def prior(self) -> Prior:
        """The paper's (α1, α2, α3, α4)."""

    @property
    def twin(self) -> str:
        """The pooled model with the same assumptions."""
        return f"pooled+{self.spec}"

    def weaker(self) -> Sequence[Estimator]:
        """None, unless a family has assumptions to drop."""
        return ()

    def surface(self, trial: Trial, sampling: Sampling) -> Surface:
        """Sat's posterior, with each arm's odds ratio fixed in every cell."""
        return Surface.of(trial.cells, self.prior, sampling)

    def prior_missing(self, trial: Trial) -> float:
        """The prior's missing people, over the cells that anyone is in."""
        return sum(self.prior[2:]) * int(trial.counts.any(axis=(0, 3)).sum())

    def extreme(
        self, trial: Trial, sampling: Sampling, free: Sequence[bool], *, raising: bool
    ) -> Extreme:
        """MAR on the table with those outcomes filled in."""
        cells = filled_in(trial.cells, free, raising=raising)
        risks = Mar(self.prior).posterior(cells, sampling).risks
        assert risks is not None
        return Extreme(effect_of(risks), prior_shift(cells, self.prior, at_random=True))
