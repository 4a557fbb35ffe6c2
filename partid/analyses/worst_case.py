"""What the trial would show if the missing had the outcomes that most lower, or raise, Ψ.

Only the real missing are filled in, and none that a prior adds. The verdict and the tipping
points all judge by this, so that they cannot contradict each other.
"""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from partid.analyses.conclusion import Question, Side
from partid.analyses.twins import with_figures
from partid.core.assumptions.base import NO_BIAS
from partid.core.cells import EVENTS, MISSING, Floats
from partid.core.effects import effect_bounds, effect_of, ends_and_errors, extremes
from partid.core.frequentist.score import score_interval
from partid.core.pooled.model import PooledModel
from partid.core.pooled.prior_shift import prior_pulls
from partid.results.record import Comparison
from partid.trial import Trial

_DRAWS = 40_000
_ERRORS_TO_CLEAR = 3
_NO_MISSING_ADDED = (1.0, 1.0, 1e-3, 1e-3)
_KNOWN: "WeakKeyDictionary[Comparison, WorstCase]" = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class WorstCase:
    """Ψ's worst-case `bounds`, and `intervals[(lowest, highest), (low, high)]` at each of them.

    `errors` are the simulation errors of those ends.
    """

    bounds: Floats
    intervals: Floats
    errors: Floats

    @property
    def limits(self) -> tuple[float, float]:
        """The bounds, with sampling error allowed for."""
        return float(self.intervals[0, 0]), float(self.intervals[1, 1])

    def sides(self, question: Question) -> set[Side]:
        """The conclusions at the two extremes, with any that simulation error leaves possible."""
        reach = _ERRORS_TO_CLEAR * self.errors
        ends = np.concatenate([self.intervals - reach, self.intervals + reach])
        return {question.side(low, high) for low, high in ends}

    def is_borderline(self, margin: float) -> bool:
        """Whether another seed could put a limit on the other side of `margin`."""
        near = abs(self.intervals - margin) < _ERRORS_TO_CLEAR * self.errors
        return bool(near.diagonal().any())


def worst_case(comparison: Comparison) -> WorstCase:
    """By the tipping table's score interval where each arm is one cell, and otherwise pooled."""
    if comparison not in _KNOWN:
        trial = with_figures(comparison.trial)
        _KNOWN[comparison] = (_completed if trial.has_one_cell else _pooled)(trial, comparison)
    return _KNOWN[comparison]


def unadjusted_sides(comparison: Comparison, question: Question) -> set[Side]:
    """The conclusions at the tipping table's corners. None with clusters or weights."""
    design = comparison.trial.design
    if design.cluster or design.weights:
        return set()
    return _completed(comparison.trial, comparison).sides(question)


def _completed(trial: Trial, comparison: Comparison) -> WorstCase:
    totals = trial.totals.astype(float)
    people, events = totals.sum(axis=1), totals[:, EVENTS]
    filled = extremes(np.stack([events, events + totals[:, MISSING]], axis=-1))
    intervals = score_interval(filled.T, people[:, None], comparison.settings.level)
    return WorstCase(effect_of(filled / people), intervals, np.zeros((2, 2)))


def _pooled(trial: Trial, comparison: Comparison) -> WorstCase:
    figures, places, settings = trial.figures, trial.figure_places, comparison.settings
    model = PooledModel(prior=_NO_MISSING_ADDED, reasons=(NO_BIAS,) * figures.reasons)
    by_arm, drawn = model.bias_bounds(figures, replace(settings.sampling, draws=_DRAWS))
    draws = effect_bounds(drawn[:, places])
    intervals, errors = np.array(
        [ends_and_errors(each, settings.level, _DRAWS) for each in draws.T]
    ).swapaxes(0, 1)
    # An end clears a margin only if it does so with the prior's pull and without it.
    pull = float(effect_of(prior_pulls(model, figures)[places]))
    intervals -= [max(pull, 0), min(pull, 0)]
    possible = effect_bounds(np.tile([0.0, 1.0], (len(places), 1)))
    bounds = effect_bounds(by_arm[places])
    intervals = np.stack([np.minimum(intervals[:, 0], bounds), np.maximum(intervals[:, 1], bounds)])
    return WorstCase(bounds, intervals.T.clip(*possible), errors)
