"""What a family may offer beyond a fit. Each analysis takes the models that have its methods."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol, Self, runtime_checkable

from partid.core.cells import Cells, Floats
from partid.core.dirichlet import Prior
from partid.core.heckman import HeckmanMaximum
from partid.core.posterior import Evidence, Posterior, Sampling
from partid.core.saturated.tipping import Surface
from partid.errors import FitWarning
from partid.families.base import Estimator
from partid.trial import Trial

_NOTABLE_IN_SDS = 0.5


@runtime_checkable
class HasPrior(Protocol):
    """The paper's Dirichlet prior, whose pull is measured for the warnings."""

    @property
    def prior(self) -> Prior:
        """The paper's (α1, α2, α3, α4)."""

    @property
    def prior_people(self) -> float:
        """How many imagined people bear on each risk."""

    def prior_shift(self, trial: Trial) -> float:
        """The posterior mean of Ψ, less its value under a weightless prior."""

    def weaker(self) -> Sequence[Estimator]:
        """The same model with fewer assumptions, the one with none first."""


@runtime_checkable
class HasLimit(Protocol):
    """A large-sample limit."""

    def limit(self, trial: Trial, sampling: Sampling) -> Posterior:
        """The posterior as the trial grows at the observed proportions."""


class Variant(NamedTuple):
    """A model with one setting changed: that `setting` as text, and a `value` that orders it."""

    model: Estimator
    setting: str
    value: float


@runtime_checkable
class HasSettings(Protocol):
    """Settings for the sensitivity analysis to vary."""

    def variants(self) -> Mapping[str, Sequence[Variant]]:
        """For each parameter, the model as it is, and then others with the most telling first."""


@runtime_checkable
class HasRates(Protocol):
    """Acceptance rates that can be computed for any table and prior, with no draws."""

    @property
    def prior(self) -> Prior:
        """The paper's (α1, α2, α3, α4)."""

    def with_prior(self, prior: Prior) -> Self:
        """The same assumptions under another prior."""

    def evidence(self, cells: Cells) -> Evidence:
        """The rates and Bayes factors on this table."""


@runtime_checkable
class HasTipping(Protocol):
    """A tipping point, which starts from the family's missing-at-random model."""

    def at_random(self) -> Estimator:
        """That model, under this one's prior."""

    def surface(self, trial: Trial, sampling: Sampling) -> Surface:
        """Ψ at any informative missingness odds ratio in each arm."""

    def prior_missing(self, trial: Trial) -> float:
        """The number of missing people that the prior adds to each arm."""


@runtime_checkable
class HasMaximum(Protocol):
    """A maximum-likelihood fit, which is kept beside the posterior."""

    def maximum(self, trial: Trial) -> tuple[HeckmanMaximum, Sequence[FitWarning]]:
        """The maximum, and what a reader should know before trusting it."""


def notable_shift(model: Estimator, trial: Trial, psi: Floats) -> float:
    """How far the prior moves a model with these draws of Ψ; 0 if little beside their spread."""
    shift = model.prior_shift(trial) if isinstance(model, HasPrior) else 0.0
    return shift if abs(shift) > _NOTABLE_IN_SDS * psi.std() else 0.0
