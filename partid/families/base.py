"""The protocol of a model family.

A family is a subclass of `Estimator`, in one module of this package, marked `@register`. Its
instances are its models. It offers a further analysis by having the methods of one of the
protocols in `offers`.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence, Set
from typing import ClassVar, Literal, NamedTuple, Self, TypeVar

from partid.core.defaults import Defaults
from partid.core.posterior import Posterior, Sampling, Words
from partid.trial import Trial

Kind = Literal["mar", "sat", "instrument", "bias", "both", "shape"]


class Assumes(NamedTuple):
    """What a model assumes, in outline. With nothing given, it assumes only its prior.

    instrument   the keyword of its instrument assumption, such as "exact"
    biases       the keyword of the control's and the treated's bias assumption, such as "mar"
    shape        the parametric form that identifies it, as a noun such as "selection model"
    """

    instrument: str | None = None
    biases: tuple[str | None, str | None] = (None, None)
    shape: str | None = None

    @property
    def kind(self) -> Kind:
        """The outline in a word."""
        if self.shape:
            return "shape"
        if self.biases == ("mar", "mar"):
            return "mar"
        if self.instrument:
            return "both" if any(self.biases) else "instrument"
        return "bias" if any(self.biases) else "sat"


class Diagnosis(NamedTuple):
    """What fitting found: a model's own diagnostics, every warning's code, the refuted models."""

    diagnostics: Mapping[str, float]
    warnings: Set[str]
    contradicted: Sequence["Estimator"]


class Estimator(ABC):
    """One model. It is fitted to one comparison: the control and one treated arm, or one group.

    `presets` maps the family's names to specs. `takes` is what it reads of a `Trial`: its
    `cells`, which cannot hold every design, or its standardised `figures`. A default model that
    is `optional` is left out, with a warning, where it cannot take the trial.
    """

    presets: ClassVar[Mapping[str, str]] = {}
    takes: ClassVar[Literal["cells", "figures"]] = "cells"
    optional: ClassVar[bool] = False

    @classmethod
    @abstractmethod
    def parse(cls, spec: str, defaults: Defaults) -> Self | None:
        """The model that `spec` describes, or None if that is another family's."""

    @property
    @abstractmethod
    def spec(self) -> str:
        """The model and all its settings, as text that `parse` reads back."""

    @property
    @abstractmethod
    def assumes(self) -> Assumes:
        """What the model assumes, in outline."""

    @abstractmethod
    def describe(self, words: Words) -> str:
        """What the model assumes, in whole sentences."""

    @abstractmethod
    def fit(self, trial: Trial, sampling: Sampling) -> Posterior:
        """Draw the risk in each of the trial's arms."""

    def label(self, words: Words, event_is: str | None = None) -> str:
        """The same in a few words, to follow "if". `event_is` is "good", "bad" or not known."""
        return f"the {self.assumes.shape or 'model'} holds"

    def check(self, trial: Trial) -> None:  # noqa: B027
        """Raise PartidError if the model cannot be fitted to this trial."""

    def why_excluded(self, diagnosis: Diagnosis) -> str | None:
        """Why a model that was computed, and is not contradicted, is unusable; to follow "is"."""
        return None

    @property
    def twin(self) -> str | None:
        """The spec of the pooled model with the same assumptions, if there is one."""
        return None


FAMILIES: list[type[Estimator]] = []
Family = TypeVar("Family", bound=type[Estimator])


def register(family: Family) -> Family:
    """Make a family's models known by name, wherever models are named."""
    FAMILIES.append(family)
    return family
