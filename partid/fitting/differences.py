"""Differences in Ψ between subgroups, whose people are independent."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from partid.core.cells import Floats
from partid.core.effects import effect_bounds, effect_of
from partid.core.posterior import Posterior
from partid.results.record import Comparison, Difference, Result


class Fitted(NamedTuple):
    """A comparison, with its models' whole posteriors by name."""

    comparison: Comparison
    posteriors: dict[str, Posterior]


def differences(subgroups: Sequence[Sequence[Fitted]]) -> tuple[Difference, ...]:
    """Each subgroup less the first, by subgroup, model and arm, for the models that both have."""
    found = []
    for pairs in subgroups[1:]:
        for name in dict.fromkeys(name for each in pairs for name in each.posteriors):
            for own, first in zip(pairs, subgroups[0], strict=True):
                if name in own.posteriors and name in first.posteriors:
                    found.append(_difference(name, own, first))
    return tuple(found)


def _difference(name: str, own: Fitted, first: Fitted) -> Difference:
    comparison, settings = own.comparison, own.comparison.settings
    ours, theirs = own.posteriors[name], first.posteriors[name]
    # Every subgroup is drawn from the one seed, as it would be alone. Shuffling unties the draws.
    rng = settings.sampling.generator(f"subgroup {comparison.subgroup}")
    risks = None
    if ours.risks is not None and theirs.risks is not None:
        size = min(len(ours.risks), len(theirs.risks))
        shuffled = rng.permutation(theirs.risks)[:size]
        risks = (effect_of(ours.risks[:size]) - effect_of(shuffled))[:, None]
    worth = min(each.comparison.result(name).effective_draws for each in (own, first))
    posterior = Posterior(
        risks,
        _bounds(ours.bounds, theirs.bounds),
        _bounds(ours.bound_draws, theirs.bound_draws, rng),
        diagnostics={"effective_draws": worth},
    )
    result = Result.of(name, comparison.result(name).model, posterior, settings.level)
    reference = str(first.comparison.subgroup)
    return Difference(str(comparison.subgroup), reference, comparison.treated, result)


def _bounds(
    ours: Floats | None, theirs: Floats | None, shuffle: np.random.Generator | None = None
) -> Floats | None:
    """The lowest less the highest, and the highest less the lowest, as those of one arm."""
    if ours is None or theirs is None:
        return None
    if shuffle:
        size = min(len(ours), len(theirs))
        ours, theirs = ours[:size], shuffle.permutation(theirs)[:size]
    return (effect_bounds(ours) - effect_bounds(theirs)[..., ::-1])[..., None, :]
