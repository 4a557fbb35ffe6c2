"""What the paper's two Dirichlet families share: a prior in every cell of the table."""

from abc import abstractmethod
from collections.abc import Sequence

from partid.core.dirichlet import Prior
from partid.core.posterior import Sampling
from partid.core.saturated.tipping import Surface
from partid.families.base import Estimator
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
