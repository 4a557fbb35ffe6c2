"""From a user's settings to the models that are fitted."""

import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from partid.errors import FitWarning, PartidError, as_list, option
from partid.families import catalogue
from partid.families.base import Estimator
from partid.results.settings import MOST_SEED, Settings
from partid.support.declared import checked
from partid.support.digits import listed
from partid.trial import Trial

Models = dict[str, Estimator]
Twins = Literal["no", "too", "only"]

MOST_CELL_DRAWS = 200_000_000

_WITH_INSTRUMENT = ("sat-or-1", "sat-or-thresh", "sat-or-normal")
_DIRECTED: dict[str | None, tuple[str, ...]] = {
    None: (),
    "positive": ("sat-pos", "sat-or-1-pos", "sat-or-normal-beta"),
    "negative": ("sat-neg", "sat-or-1-neg", "sat-or-normal-beta-neg"),
}


def checked_settings(**given: Any) -> Settings:
    """Check options as a user gives them. None means the default, and for `seed` a new one."""
    models = given.pop("models", None)
    settings = Settings(**{"seed": secrets.randbelow(MOST_SEED), **checked(Settings, given)})
    # Building these checks the settings of every preset, used or not.
    for spec in ("threshold", "normal+beta"):
        catalogue.parse_model(spec, settings.defaults)
    if models is None:
        return settings
    texts = tuple(catalogue.model_text(model, settings.defaults) for model in as_list(models))
    if not texts:
        raise PartidError(
            f"{option('models')} is empty. Name a model, or leave it out for the defaults.",
            "models",
        )
    settings = replace(settings, models=texts)
    wanted(settings, with_instrument=True)
    return settings


def wanted(settings: Settings, *, with_instrument: bool, twins: Twins = "too") -> Models:
    """The models asked for, or the defaults, and those of the direction of bias; by name.

    `twins` says whether the defaults are the paper's models, their pooled twins, or both.
    """
    directed = _DIRECTED[settings.bias][: None if with_instrument else 1]
    usual = ("mar", "sat", *_WITH_INSTRUMENT * with_instrument, *directed)
    paper = [] if twins == "only" else [*usual, *["heckman"] * with_instrument]
    texts = settings.models or (*paper, *["pooled"] * (twins != "no"))
    lists = {"paper": catalogue.PAPER, "pooled": [f"pooled-{name}" for name in usual]}
    named = {
        text: catalogue.named_model(text, settings.defaults)
        for text in texts
        if text.lower() not in lists
    }
    own = {name for name, _ in named.values()} - set(catalogue.PRESETS)
    models: Models = {}

    def add(name: str, model: Estimator) -> None:
        if models.setdefault(name, model).spec != model.spec:
            raise PartidError(f"Two different models are named {name!r}. Rename one.", "models")

    def add_presets(names: Iterable[str]) -> None:
        for name in names:
            if name not in own:
                add(*catalogue.named_model(name, settings.defaults))

    for text in texts:
        if text in named:
            add(*named[text])
        else:
            add_presets(lists[text.lower()])
    pooled = all(model.takes == "figures" for model in models.values())
    add_presets(f"pooled-{name}" if pooled else name for name in directed)
    return models


@dataclass
class Choice:
    """The models for one comparison. Those that are `spare` may be left out, with a warning."""

    trial: Trial
    models: Models
    spare: set[str]
    warnings: list[FitWarning] = field(default_factory=list)
    _left_out: dict[str, list[str]] = field(default_factory=dict)

    @contextmanager
    def trying(self, name: str) -> Iterator[None]:
        """Leave out a spare model that is refused. Any other's refusal is an error."""
        try:
            yield
        except PartidError as error:
            if name not in self.spare or len(self.models) == 1:
                raise PartidError(f"Model {name}: {error}", error.argument) from None
            del self.models[name]
            self._left_out.setdefault(str(error), []).append(name)
            self.warnings = [
                FitWarning(
                    "model_left_out",
                    f"{listed(names)} {'were' if names[1:] else 'was'} left out. {why}",
                )
                for why, names in self._left_out.items()
            ]


def choose(
    settings: Settings, trial: Trial, *, twins: bool = True, lenient: bool = False
) -> Choice:
    """The models that can take one comparison.

    One that was asked for and cannot is an error, unless `lenient`. Without `twins`, the
    defaults are the paper's models alone.
    """
    beyond = trial.design.beyond_cells
    which: Twins = "only" if beyond else "too" if twins and not trial.has_one_cell else "no"
    models = wanted(settings, with_instrument=trial.cells.levels > 1, twins=which)
    optional = {name for name, model in models.items() if model.optional}
    spare = set(models) if lenient else set() if settings.models or beyond else optional
    choice = Choice(trial, dict(models), spare)
    for name, model in models.items():
        if model.takes == "cells":
            twin = f"pooled-{name}" if name in catalogue.PRESETS else model.twin
            trial.check_cells(
                f"The model {name}", option("models", twin if model.twin else "pooled")
            )
            _check_draws(trial, settings.draws)
        with choice.trying(name):
            model.check(trial)
    return choice


def _check_draws(trial: Trial, draws: int) -> None:
    count = trial.counts[..., 0].size
    if draws * count > MOST_CELL_DRAWS:
        raise PartidError(
            f"{draws:,} draws for each of {count:,} cells is past the limit of "
            f"{MOST_CELL_DRAWS:,} in all. Set {option('draws', MOST_CELL_DRAWS // count)} "
            "or fewer, or use fewer levels.",
            "draws",
        )
