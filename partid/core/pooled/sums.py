"""Every figure as a function of weighted sums, `[kind, part, arm, ...]`.

A part is the whole arm, or one level of the instrument. The kinds of sum are, in order:

    4   over everyone, the chance under μ and e of being observed with the event, observed without
        it, missing with it and missing without it, were they in this arm and level
    4   the same over the part's own people
    2G  μ′ and 1 − μ′ over each group of them: the observed, each named reason, and the rest
    G+1 the weight of their non-events, of their events, and of each group of the missing
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from partid.core.cells import EVENTS, MISSING, Floats, Integers
from partid.core.logits import expit, logit_of
from partid.core.pooled.imputation import Imputation
from partid.core.pooled.regression import Regression
from partid.core.pooled.rows import FOLLOWS_MODEL, Rows

_EVERYONE, _OWN, _MODELLED = slice(0, 4), slice(4, 8), slice(0, 8)
_LARGEST_LOGIT = 100.0


class Slope(NamedTuple):
    """The derivatives of some `kinds` of term by the log odds that one regression predicts."""

    fit: Regression
    kinds: slice
    values: Floats


@dataclass(frozen=True, eq=False)
class Summands:
    """Tidy rows, with the regressions for the event (μ), for being missing (e), and μ′."""

    rows: Rows
    event: Regression
    missing: Regression
    imputed: Imputation

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of kinds, parts and arms."""
        parts = 1 if self.rows.instrument is None else 1 + self.rows.levels
        return _MODELLED.stop + 3 * (self.rows.reasons + 2) + 1, parts, self.rows.arms

    def set_columns(self, fit: Regression) -> Integers:
        """The columns that a prediction sets: each arm's, then each instrument level's."""
        levels = len(fit.design.dense) + np.arange(self.shape[1] - 1)
        return np.append(np.arange(fit.design.columns)[fit.design.intercepts], levels)

    def in_each_part(self, block: slice, logits: Floats, coefficients: Floats) -> Floats:
        """Rows' own `logits` as `[part, arm, row]`, given `coefficients[set column, row]`."""
        rows, index = self.rows, np.arange(len(logits))
        coefficients = np.broadcast_to(coefficients, (len(coefficients), len(logits)))
        arms, levels = coefficients[: rows.arms], coefficients[rows.arms :]
        whole: Floats = (logits - arms[rows.arm[block], index] + arms)[None]
        if rows.instrument is None:
            return whole
        moves = levels - levels[rows.instrument[block], index]
        return np.concatenate([whole, whole + moves[:, None]])

    def terms(self, block: slice) -> tuple[Floats, tuple[Slope, ...]]:
        """What one unit of weight in each of these rows adds to every sum, and its derivatives."""
        rows, (kinds, parts, arms) = self.rows, self.shape
        own = (rows.arm[block] == np.arange(arms)[:, None])[None]
        if rows.instrument is not None:
            at_level = rows.instrument[block] == np.arange(rows.levels)[:, None, None]
            own = np.concatenate([own, own & at_level])
        terms = np.empty((kinds, parts, arms, own.shape[-1]))

        event, no_event = self._chances(self.event, block)
        missing, observed = self._chances(self.missing, block)
        for kind, (first, second) in enumerate(
            [(observed, event), (observed, no_event), (missing, event), (missing, no_event)]
        ):
            np.multiply(first, second, out=terms[kind])
        np.multiply(terms[_EVERYONE], own, out=terms[_OWN])
        modelled = terms[_MODELLED].reshape(2, 2, 2, *own.shape)
        by_event = modelled * np.stack([no_event, -event])
        by_missing = modelled * np.stack([-missing, observed])[:, None]

        groups = rows.reasons + 2
        classes = outcome_classes(rows, block) == np.arange(groups + 1)[:, None]
        members = np.concatenate([classes[:1] | classes[1:2], classes[2:]])[:, None, None] & own
        risk, rest = _both_chances(self.imputed.logits[block])
        imputed = slice(_MODELLED.stop, _MODELLED.stop + 2 * groups)
        terms[imputed] = np.concatenate([members * risk, members * rest])
        terms[imputed.stop :] = classes[:, None, None] & own
        by_imputed = members * (risk * rest)
        by_imputed = np.concatenate([by_imputed, -by_imputed])
        fits, source = self.imputed.fits, self.imputed.source[block]
        return terms, (
            Slope(self.event, _MODELLED, by_event.reshape(-1, *own.shape)),
            Slope(self.missing, _MODELLED, by_missing.reshape(-1, *own.shape)),
            *(
                Slope(fit, imputed, by_imputed * (source == place) if fits[1:] else by_imputed)
                for place, fit in enumerate(fits)
            ),
        )

    def _chances(self, fit: Regression, block: slice) -> tuple[Floats, Floats]:
        coefficients = fit.coefficients[self.set_columns(fit), None]
        return _both_chances(self.in_each_part(block, fit.logits[block], coefficients))


def outcome_classes(rows: Rows, block: slice = slice(None)) -> Integers:
    """NON_EVENTS, EVENTS, or MISSING plus the group of reasons, with the rest last."""
    outcome = rows.outcome[block]
    if rows.reason is None:
        return outcome
    group = np.where(rows.reason[block] == FOLLOWS_MODEL, rows.reasons, rows.reason[block])
    return np.where(outcome == MISSING, MISSING + group, outcome)


def denominators(classes: Floats) -> Floats:
    """What each proportion is a share of, from the amount in each `[outcome class, ...]`."""
    observed = classes[:MISSING].sum(axis=0, keepdims=True)
    left = np.cumsum(classes[: MISSING - 1 : -1], axis=0)[::-1]
    return np.concatenate([observed, observed + left[:1], left[:-1]])


def figures_of(sums: Floats) -> Floats:
    """`[figure, ...]`: the proportions, NaN where they are of nobody, and then the offsets."""
    groups = (len(sums) - _MODELLED.stop - 1) // 3
    with_event, without, classes = np.split(sums[_MODELLED.stop :], [groups, 2 * groups])
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        imbalance = _defined(_model_logits(sums[_EVERYONE]) - _model_logits(sums[_OWN]))
        missing = classes[MISSING:].sum(axis=0, keepdims=True)
        counted = np.concatenate([classes[EVENTS : EVENTS + 1], missing, classes[MISSING:-1]])
        proportions = np.minimum(counted / denominators(classes), 1)
        proportions[:2] = expit(logit_of(proportions[:2]) + imbalance[:2])
        imputed = np.log(with_event[1:].sum(axis=0) / without[1:].sum(axis=0))
        offset = imputed - np.log(with_event[0] / without[0]) + imbalance[2] - imbalance[0]
        offsets = [offset[None]]
        if groups > 2:
            offsets.append(np.log(with_event[1:] / without[1:]) - imputed)
    return np.concatenate([proportions, *map(_defined, offsets)])


def _model_logits(chances: Floats) -> Floats:
    """The log odds of the model's π, r and m."""
    observed, missing = chances[:2], chances[2:]
    odds = observed[0] / observed[1], sum(missing) / sum(observed), missing[0] / missing[1]
    return np.log(odds)


def _defined(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, 0.0)


def _both_chances(logits: Floats) -> tuple[Floats, Floats]:
    odds = np.exp(np.clip(logits, -_LARGEST_LOGIT, _LARGEST_LOGIT))
    against = 1 / (1 + odds)
    return odds * against, against
