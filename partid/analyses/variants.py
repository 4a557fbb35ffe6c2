"""The settings that the sensitivity analysis tries, around a model's own."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from partid.analyses.common import affordable
from partid.core.assumptions import BetaBias, NormalInstrument, ThresholdInstrument
from partid.core.cells import Cells
from partid.core.posterior import Estimator
from partid.core.saturated.mar import Mar
from partid.core.saturated.model import Model
from partid.errors import PartidError

Change = tuple[Model | Mar, str, float]
"""A model, its setting as text, and a number that orders the settings."""


class Variant(NamedTuple):
    """A model with one setting changed or, where `used`, as it was fitted."""

    model: Model | Mar
    setting: str
    value: float
    used: bool


def variants(model: Estimator, parameter: str, cells: Cells) -> list[Variant]:
    """The settings of `parameter` that this table can take; none if the model lacks it."""
    change, (own, *others) = _STEPS[parameter]
    found: dict[str, Variant] = {}
    for step in (own, *affordable(others, cells)):
        with suppress(PartidError, OverflowError):
            if changed := change(model, step):
                changed[0].check(cells)
                found.setdefault(changed[1], Variant(*changed, used=step == own))
    return sorted(found.values(), key=lambda variant: variant.value)


def _sigma(model: Estimator, factor: float) -> Change | None:
    if not (isinstance(model, Model) and isinstance(model.instrument, NormalInstrument)):
        return None
    sigma = model.instrument.sigma * factor
    return replace(model, instrument=NormalInstrument(sigma)), _text([sigma]), sigma


def _threshold(model: Estimator, power: float) -> Change | None:
    """Raise t to a power. A pair keeps its centre, and its t is the root of t_h / t_l."""
    if not (isinstance(model, Model) and isinstance(model.instrument, ThresholdInstrument)):
        return None
    given = model.instrument.threshold
    own = math.sqrt(given[1] / given[0]) if isinstance(given, tuple) else given
    t = own if power == 1 else 1 + float(f"{own**power - 1:.2g}")
    if not isinstance(given, tuple):
        return replace(model, instrument=ThresholdInstrument(t)), _text([t]), t
    low, high = (float(f"{end:.3g}") for end in (given[0] * own / t, given[1] * t / own))
    pair = given if power == 1 else (low, high)
    return replace(model, instrument=ThresholdInstrument(pair)), _text(pair), t


def _beta(model: Estimator, step: tuple[float, float]) -> Change | None:
    """Scale the gap between a and b, then the weight's sharpness, (a − 1, b − 1)."""
    if not isinstance(model, Model):
        return None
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


def _prior(model: Estimator, step: tuple[float, float]) -> Change | None:
    """Scale the prior counts of the observed, and of the missing."""
    if not isinstance(model, Model | Mar):
        return None
    (a, b, c, d), (observed, missing) = model.prior, step
    prior = a * observed, b * observed, c * missing, d * missing
    return replace(model, prior=prior), _text(prior), sum(prior)


def _text(values: Iterable[float]) -> str:
    return ", ".join(f"{value:g}" for value in values)


# The first step of each leaves the model as it was fitted. The most telling come next.
_STEPS: dict[str, tuple[Callable[[Estimator, Any], Change | None], tuple[Any, ...]]] = {
    "sigma": (_sigma, (1, 2, 0.5, 4, 0.25)),
    "threshold": (_threshold, (1, 2, 0.5, 4, 0.25)),
    "beta": (_beta, ((1, 1), (0.5, 1), (2, 1), (1, 0), (1, 3))),
    "prior": (_prior, ((1, 1), (0.5, 0.5), (1, 5), (2, 2))),
}
PARAMETERS = tuple(_STEPS)
