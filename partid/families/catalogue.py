"""Models by name: the presets, and the syntax that composes any other."""

import difflib
import re
from collections.abc import Mapping
from typing import Any

from partid.core.assumptions import BIASES, INSTRUMENTS
from partid.core.heckman import Heckman
from partid.core.posterior import Estimator
from partid.core.saturated.mar import Mar
from partid.core.saturated.model import Model
from partid.errors import PartidError, option

Defaults = Mapping[str, tuple[float, ...]]

PRESETS = {
    "mar": "mar",
    "sat": "sat",
    "sat-or-1": "exact",
    "sat-or-thresh": "threshold",
    "sat-or-normal": "normal",
    "sat-pos": "positive",
    "sat-or-1-pos": "exact+positive",
    "sat-or-normal-beta": "normal+beta",
    "sat-neg": "negative",
    "sat-or-1-neg": "exact+negative",
    "sat-or-normal-beta-neg": "normal+beta-neg",
    "heckman": "heckman",
    "heckman-gibbs": "heckman-gibbs",
}
PAPER = (
    "mar",
    "sat",
    "sat-or-1",
    "sat-or-thresh",
    "sat-or-normal",
    "sat-or-1-pos",
    "sat-or-normal-beta",
    "heckman",
)
PAPER_SETTINGS: Defaults = {
    "threshold": (1.5,),
    "normal": (0.4,),
    "beta": (4.0, 2.0),
    "prior": (1.0, 1.0, 1.0, 1.0),
}

_HECKMAN = {model.spec: model for model in (Heckman(), Heckman(sampler="gibbs"))}
_ASSUMPTIONS: dict[str, tuple[str, Any]] = {
    **{kind.keyword: ("instrument", kind) for kind in INSTRUMENTS},
    **{kind.keyword: ("bias", kind) for kind in BIASES},
}
_PART = re.compile(r"(?:(control|treated):)?([a-z][a-z0-9-]*)(?:\(([^()]*)\))?")
_PLUS_OUTSIDE_BRACKETS = re.compile(r"\+(?![^()]*\))")


def named_model(text: str, defaults: Defaults = PAPER_SETTINGS) -> tuple[str, Estimator]:
    """The name and the model of a preset, of `PART+PART...`, or of `NAME=PART+PART...`."""
    given, _, body = text.lower().rpartition("=")
    body = "".join(body.split()).replace("_", "-")
    model = parse_model(PRESETS.get(body, body), defaults)
    name = given.strip() or (body if body in PRESETS else model.spec)
    if name in PRESETS and parse_model(PRESETS[name], defaults).spec != model.spec:
        raise PartidError(
            f"{name!r} is the name of a preset, so it cannot stand for {model.spec}. "
            "Give that model another name.",
            "models",
        )
    return name, model


def parse_model(spec: str, defaults: Defaults = PAPER_SETTINGS) -> Estimator:
    """The model that `spec` describes. A part without numbers takes them from `defaults`."""
    if spec in _HECKMAN:
        return _HECKMAN[spec]
    parts: dict[str, Any] = {}
    for text in _PLUS_OUTSIDE_BRACKETS.split(spec):
        slot, value = _parse_part(text, defaults)
        if slot in parts:
            raise PartidError(
                f"The model {spec!r} states its {slot.replace('_', ' ')} twice. Keep one.", "models"
            )
        parts[slot] = value
    parts.setdefault("prior", defaults["prior"])
    if parts.pop("base", None) != "mar":
        return Model(**parts)
    if len(parts) > 1:
        raise PartidError(
            f"The model {spec!r} adds an assumption to mar, which takes only a prior. "
            "Leave out mar or the assumption.",
            "models",
        )
    return Mar(**parts)


def model_text(model: object, defaults: Defaults) -> str:
    """A name or a model object as text that `named_model` reads back to the same model."""
    if isinstance(model, str):
        return model.strip()
    if not isinstance(model, Model):
        raise PartidError(
            f"{option('models')} holds {model!r}, which is not a model. Give a name such as "
            '"sat-or-1", or a partid.Model.',
            "models",
        )
    if parse_model(model.spec, defaults).spec == model.spec:
        return f"{model.name}={model.spec}" if model.name else model.spec
    # The object keeps its own prior, which its spec leaves out for being the paper's.
    return f"{model.name or model.spec}={model.spec}+prior(1,1,1,1)"


def _parse_part(text: str, defaults: Defaults) -> tuple[str, object]:
    """The argument of `Model` that one part of a spec sets, and its value."""
    if text in ("sat", "mar"):
        return "base", text
    found = _PART.fullmatch(text)
    if not found or found[2] not in (*_ASSUMPTIONS, "beta-neg", "prior"):
        raise _unknown(text)
    arm, word, listed = found.groups()
    keyword = word.removesuffix("-neg")
    try:
        numbers = tuple(map(float, listed.split(","))) if listed else defaults.get(keyword, ())
    except ValueError:
        raise PartidError(
            f"The brackets of {text!r} must hold numbers with commas between, as in beta(4,2).",
            "models",
        ) from None
    if keyword == "prior":
        slot, value = "prior", numbers
    else:
        slot, kind = _ASSUMPTIONS[keyword]
        value = kind.from_numbers(*(numbers if word == keyword else numbers[::-1]))
    if arm and slot != "bias":
        raise PartidError(
            f"Only a bias assumption can differ by arm. Take '{arm}:' out of {text!r}.", "models"
        )
    return f"{arm}_bias" if arm else slot, value


def _unknown(text: str) -> PartidError:
    close = difflib.get_close_matches(text, [*PRESETS, *_ASSUMPTIONS, "paper"], n=1)
    guess = f" Did you mean {close[0]!r}?" if close else ""
    return PartidError(
        f"{option('models')} names {text!r}, which is no model or part of one.{guess} "
        f"Choose from {', '.join(PRESETS)} and paper; or join parts with +, as in "
        f"normal(0.3)+odds-ratio(0.5,2). The parts are {', '.join(_ASSUMPTIONS)} and prior.",
        "models",
    )
