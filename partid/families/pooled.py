"""The pooled models: the paper's assumptions, with its prior once on each arm."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from partid.core.assumptions import MarBias
from partid.core.defaults import Defaults
from partid.core.dirichlet import Prior
from partid.core.effects import effect_of
from partid.core.pooled.model import PooledModel, PooledPosterior
from partid.core.pooled.prior_shift import prior_pulls
from partid.core.posterior import Evidence, Posterior, Sampling, Words
from partid.core.saturated.model import Model
from partid.core.saturated.tipping import Surface
from partid.families.base import Assumes, Estimator, register
from partid.families.labels import label_of
from partid.families.mar import AtRandom
from partid.families.offers import Variant
from partid.families.saturated import Saturated
from partid.families.syntax import assumes_of, parse_bias, parse_parts, split_parts
from partid.families.variants import variants_of
from partid.trial import Trial


@register
@dataclass(frozen=True)
class Pooled(Estimator):
    """Any instrument assumption with any bias assumption. Every arm is fitted at once."""

    presets: ClassVar[Mapping[str, str]] = {
        f"pooled-{name}": f"pooled+{spec}"
        for name, spec in {**AtRandom.presets, **Saturated.presets}.items()
    }
    takes = "figures"
    optional: ClassVar[bool] = True
    model: Model

    @classmethod
    def parse(cls, spec: str, defaults: Defaults) -> Self | None:
        """From parts, of which one is "pooled"."""
        texts = split_parts(spec)
        if "pooled" not in texts:
            return None
        texts.remove("pooled")
        return cls(Model(**parse_parts(spec, texts, defaults), pooled=True))

    @property
    def spec(self) -> str:
        return self.model.spec

    @property
    def assumes(self) -> Assumes:
        return assumes_of(self.model)

    def describe(self, words: Words) -> str:
        text = PooledModel(self.model.instrument, self.model.biases).describe(words)
        return f"{text} {words.apart}" if words.apart else text

    def label(self, words: Words, event_is: str | None = None) -> str:
        return label_of(self.model, words, event_is)

    def check(self, trial: Trial) -> None:
        self.model.check_arms(len(trial.arms))
        self._on(trial).check(trial.figures)

    def fit(self, trial: Trial, sampling: Sampling) -> Posterior:
        return self._compared(trial, self._on(trial).posterior(trial.figures, sampling))

    def limit(self, trial: Trial, sampling: Sampling) -> Posterior:
        return self._compared(trial, self._on(trial).limit(trial.figures, sampling))

    @property
    def prior(self) -> Prior:
        return self.model.prior

    @property
    def prior_people(self) -> float:
        return sum(self.prior)

    def prior_shift(self, trial: Trial) -> float:
        return float(effect_of(prior_pulls(self._on(trial), trial.figures)[trial.figure_places]))

    def weaker(self) -> Sequence[Estimator]:
        """None: these draws are never reweighted, so an assumption cannot tie them together."""
        return ()

    def variants(self) -> Mapping[str, Sequence[Variant]]:
        return variants_of(self.model, Pooled)

    def at_random(self) -> Self:
        return replace(self, model=Model(bias=MarBias(), prior=self.prior, pooled=True))

    def surface(self, trial: Trial, sampling: Sampling) -> Surface:
        arms = self._on(trial).tipping_arms(trial.figures, sampling)
        return Surface([arms[place] for place in trial.figure_places])

    def prior_missing(self, trial: Trial) -> float:
        return sum(self.prior[2:])

    def _on(self, trial: Trial) -> PooledModel:
        reasons = tuple(map(parse_bias, trial.design.groups))
        return PooledModel(self.model.instrument, self.model.biases, self.prior, reasons)

    def _compared(self, trial: Trial, answer: PooledPosterior) -> Posterior:
        """The answer for the trial's own arms. Missing at random alone has no bounds, and crossed
        ones are an empty set.
        """
        places, model, evidence = trial.figure_places, self._on(trial), None
        if (rate := answer.acceptance_rate) is not None:
            evidence = Evidence(np.nan, np.nan, rate, None, too_few_accepted=answer.contradicted)
        risks = answer.risks[:, places]
        if {*model.biases, *model.reasons} == {MarBias()}:
            return Posterior(risks, evidence=evidence)
        bounds = answer.bounds[places] * (np.nan if answer.crossed else 1)
        return Posterior(risks, bounds, answer.bound_draws[:, places], evidence)
