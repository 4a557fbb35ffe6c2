"""Which models to fit and how: the options of a fit that do not concern reading the data."""

import math
import secrets
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

from partid.core.cells import Cells
from partid.core.posterior import Estimator, Method, Sampling
from partid.errors import (
    FitWarning,
    PartidError,
    as_list,
    checked_choice,
    checked_number,
    checked_whole,
    option,
)
from partid.families import catalogue

MOST_DRAWS = 5_000_000
MOST_CELL_DRAWS = 200_000_000
# R holds a seed as a 32-bit integer.
MOST_SEED = 2**31 - 1

_WITH_INSTRUMENT = ("sat-or-1", "sat-or-thresh", "sat-or-normal")
_DIRECTED: dict[str | None, tuple[str, ...]] = {
    None: (),
    "positive": ("sat-pos", "sat-or-1-pos", "sat-or-normal-beta"),
    "negative": ("sat-neg", "sat-or-1-neg", "sat-or-normal-beta-neg"),
}


@dataclass(frozen=True)
class Settings:
    """Checked options. `models` is what was asked for, as text; empty means the defaults."""

    seed: int
    models: tuple[str, ...] = ()
    bias: Literal["positive", "negative"] | None = None
    method: Method = "exact"
    level: float = 0.95
    draws: int = 10_000
    threshold: tuple[float, ...] = catalogue.PAPER_SETTINGS["threshold"]
    sigma: float = catalogue.PAPER_SETTINGS["normal"][0]
    beta: tuple[float, ...] = catalogue.PAPER_SETTINGS["beta"]
    prior: tuple[float, ...] = catalogue.PAPER_SETTINGS["prior"]
    kappa: float = 1.0

    @classmethod
    def of(cls, **given: Any) -> Self:
        """Check options as a user gives them. None means the default, and for `seed` a new one."""
        checked = {
            name: _CHECKS[name](value)
            for name, value in given.items()
            if value is not None and name != "models"
        }
        settings = cls(**{"seed": secrets.randbelow(MOST_SEED), **checked})
        # Building these checks the settings of every preset, used or not.
        for spec in ("threshold", "normal+beta"):
            catalogue.parse_model(spec, settings.defaults)
        settings = replace(settings, models=_model_texts(given.get("models"), settings.defaults))
        settings._named(settings.models)
        return settings

    @property
    def defaults(self) -> catalogue.Defaults:
        """The numbers of the presets."""
        return {
            "threshold": self.threshold,
            "normal": (self.sigma,),
            "beta": self.beta,
            "prior": self.prior,
        }

    @property
    def sampling(self) -> Sampling:
        """What the mathematics needs of these."""
        return Sampling(self.draws, self.seed, self.method, self.kappa)

    def wanted(self, *, with_instrument: bool) -> dict[str, Estimator]:
        """The models asked for, or the defaults, and those of the direction of bias; by name."""
        if with_instrument:
            directed = _DIRECTED[self.bias]
            usual = ("mar", "sat", *_WITH_INSTRUMENT, *directed, "heckman")
            return self._named((*(self.models or usual), *directed))
        return self._named((*(self.models or ("mar", "sat")), *_DIRECTED[self.bias][:1]))

    def choose(self, cells: Cells) -> tuple[dict[str, Estimator], list[FitWarning]]:
        """The models to fit to this table, by name, and a warning for each default left out.

        A model that was asked for and cannot take the table is an error.
        """
        count = cells.counts[..., 0].size
        if self.draws * count > MOST_CELL_DRAWS:
            raise PartidError(
                f"{self.draws:,} draws for each of {count:,} cells is past the limit of "
                f"{MOST_CELL_DRAWS:,} in all. Set {option('draws', MOST_CELL_DRAWS // count)} "
                "or fewer, or use fewer levels.",
                "draws",
            )
        models = self.wanted(with_instrument=cells.levels > 1)
        warnings = []
        for name, model in list(models.items()):
            try:
                model.check(cells)
            except PartidError as error:
                if self.models or name != "heckman":
                    raise PartidError(f"Model {name}: {error}", error.argument) from None
                del models[name]
                warnings.append(FitWarning("model_left_out", f"{name} was left out. {error}"))
        return models, warnings

    def _named(self, texts: Iterable[str]) -> dict[str, Estimator]:
        models: dict[str, Estimator] = {}
        for text in texts:
            for each in catalogue.PAPER if text.lower() == "paper" else (text,):
                name, model = catalogue.named_model(each, self.defaults)
                if models.setdefault(name, model).spec != model.spec:
                    raise PartidError(
                        f"Two different models are named {name!r}. Rename one.", "models"
                    )
        return models


def checked_seed(value: object) -> int:
    """A seed as a user gives it."""
    return checked_whole("seed", value, 0, 2**63 - 1)


def _model_texts(models: object, defaults: catalogue.Defaults) -> tuple[str, ...]:
    if models is None:
        return ()
    texts = tuple(catalogue.model_text(model, defaults) for model in as_list(models))
    if not texts:
        raise PartidError(
            f"{option('models')} is empty. Name a model, or leave it out for the defaults.",
            "models",
        )
    return texts


def _numbers(name: str, value: object, lengths: tuple[int, ...], rule: str) -> tuple[float, ...]:
    """Numbers given as one, a sequence, or text with commas."""
    items = value.split(",") if isinstance(value, str) else as_list(value)
    # A set would lose the order of the numbers.
    if len(items) not in lengths or isinstance(value, set | frozenset):
        raise PartidError(f"{option(name)} must be {rule}, but is {value!r}.", name)
    return tuple(checked_number(name, item, rule) for item in items)


def _positive(name: str, value: object) -> float:
    return checked_number(name, value, "a number above 0", lambda x: 0 < x < math.inf)


_CHECKS: dict[str, Any] = {
    "seed": checked_seed,
    "bias": lambda value: checked_choice("bias", value, ("positive", "negative")),
    "method": lambda value: checked_choice("method", value, ("exact", "rejection")),
    "level": lambda value: checked_number(
        "level", value, "at least 0.5 and under 1, such as 0.95", lambda x: 0.5 <= x < 1
    ),
    "draws": lambda value: checked_whole("draws", value, 10, MOST_DRAWS),
    "threshold": lambda value: _numbers("threshold", value, (1, 2), "t, or a pair t_l, t_h"),
    "sigma": lambda value: _positive("sigma", value),
    "beta": lambda value: _numbers("beta", value, (2,), "two numbers a, b"),
    "prior": lambda value: _numbers(
        "prior",
        value,
        (4,),
        "four numbers: observed non-event, observed event, missing non-event, missing event",
    ),
    "kappa": lambda value: _positive("kappa", value),
}
