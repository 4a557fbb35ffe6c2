"""The settings that the sensitivity analysis tries, around a composed model's own."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from partid.core.assumptions import BetaBias, ImorBias, NormalInstrument, ThresholdInstrument
from partid.core.saturated.model import Model
from partid.errors import PartidError
from partid.families.base import Estimator
from partid.families.offers import Variant

Change = tuple[Model, str, float]
"""A model, its setting as text, and a number that orders the settings."""


def variants_of(model: Model, build: Callable[[Model], Estimator]) -> dict[str, list[Variant]]:
    """For each parameter that `model` has, its own setting and then the others."""
    found: dict[str, list[Variant]] = {}
    for parameter, (change, steps) in _STEPS.items():
        for step in steps:
            with suppress(PartidError, OverflowError):
                if changed := change(model, step):
                    found.setdefault(parameter, []).append(Variant(build(changed[0]), *changed[1:]))
    return found


def _sigma(model: Model, factor: float) -> Change | None:
    if not isinstance(model.instrument, NormalInstrument):
        return None
    sigma = model.instrument.sigma * factor
    return replace(model, instrument=NormalInstrument(sigma)), _text([sigma]), sigma


def _threshold(model: Model, power: float) -> Change | None:
    """Raise t to a power. A pair keeps its centre, and its t is the root of t_h / t_l."""
    if not isinstance(model.instrument, ThresholdInstrument):
        return None
    given = model.instrument.threshold
    own = math.sqrt(given[1] / given[0]) if isinstance(given, tuple) else given
    t = own if power == 1 else 1 + float(f"{own**power - 1:.2g}")
    if not isinstance(given, tuple):
        return replace(model, instrument=ThresholdInstrument(t)), _text([t]), t
    low, high = (float(f"{end:.3g}") for end in (given[0] * own / t, given[1] * t / own))
    pair = given if power == 1 else (low, high)
    return replace(model, instrument=ThresholdInstrument(pair)), _text(pair), t


def _beta(model: Model, step: tuple[float, float]) -> Change | None:
    """Scale the gap between a and b, then the weight's sharpness, (a − 1, b − 1)."""
    gap, sharpness = step

    def moved(bias: BetaBias) -> BetaBias:
        least = min(bias.a, bias.b)
        return BetaBias(
            *(1 + sharpness * (least + gap * (x - least) - 1) for x in (bias.a, bias.b))
        )

    arms = dict(zip(("control", "treated"), model.biases, strict=True))
    betas = {arm: moved(bias) for arm, bias in arms.items() if isinstance(bias, BetaBias)}
    if not betas:
        return None
    control, treated = (arms | betas).values()
    texts = dict.fromkeys(_text([bias.a, bias.b]) for bias in betas.values())
    lean = sum(abs(bias.a - bias.b) / (bias.a + bias.b) for bias in betas.values()) / len(betas)
    changed = replace(model, bias=None, control_bias=control, treated_bias=treated)
    return changed, "; ".join(texts), lean


def _imor(model: Model, factor: float) -> Change | None:
    """Scale the standard deviation of the log odds ratio."""
    control, treated = (
        replace(bias, sd=bias.sd * factor) if isinstance(bias, ImorBias) else bias
        for bias in model.biases
    )
    imors = [bias for bias in (control, treated) if isinstance(bias, ImorBias)]
    if not imors:
        return None
    texts = dict.fromkeys(_text([bias.mean, bias.sd]) for bias in imors)
    changed = replace(model, bias=None, control_bias=control, treated_bias=treated)
    return changed, "; ".join(texts), max(bias.sd for bias in imors)


def _prior(model: Model, step: tuple[float, float]) -> Change | None:
    """Scale the prior counts of the observed, and of the missing."""
    (a, b, c, d), (observed, missing) = model.prior, step
    prior = a * observed, b * observed, c * missing, d * missing
    return replace(model, prior=prior), _text(prior), sum(prior)


def _text(values: Iterable[float]) -> str:
    return ", ".join(f"{value:g}" for value in values)


# The first step of each leaves the model as it was fitted. The most telling come next.
_STEPS: dict[str, tuple[Callable[[Model, Any], Change | None], tuple[Any, ...]]] = {
    "sigma": (_sigma, (1, 2, 0.5, 4, 0.25)),
    "threshold": (_threshold, (1, 2, 0.5, 4, 0.25)),
    "beta": (_beta, ((1, 1), (0.5, 1), (2, 1), (1, 0), (1, 3))),
    "imor": (_imor, (1, 2, 0.5, 0)),
    "prior": (_prior, ((1, 1), (0.5, 0.5), (1, 5), (2, 2))),
}
