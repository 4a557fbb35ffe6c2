"""The pooled twin of each of the paper's models, and why the two differ where they do."""

from collections.abc import Iterator
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from partid.analyses.conclusion import Question
from partid.errors import PartidError
from partid.families.base import Estimator
from partid.families.catalogue import named_model, parse_model, preset_name
from partid.results.record import Comparison, Result
from partid.results.tables import summary_row
from partid.support import digits
from partid.trial import Design, Trial

# An end of an interval that moves by this share of the twin's width is more than a detail.
_NOTABLE_MOVE = 0.1
_ON_DEMAND: WeakKeyDictionary[Comparison, dict[Estimator, Result]] = WeakKeyDictionary()


def twin_of(comparison: Comparison, result: Result) -> Result | None:
    """The pooled model with the same assumptions, if the fit has it."""
    return next((each for each in comparison.results if each.spec == result.model.twin), None)


def fitted_twin(comparison: Comparison, result: Result) -> Result | None:
    """The same, fitted now if the fit lacks it. None for a model that has no twin."""
    if (spec := result.model.twin) is None:
        return None
    model = parse_model(spec)
    return _pooled(comparison, preset_name(model, comparison.settings.defaults), model)


def pooled_result(comparison: Comparison, name: str) -> Result:
    """The pooled preset of this name, fitted now if the fit lacks it."""
    return _pooled(comparison, *named_model(name, comparison.settings.defaults))


def with_figures(trial: Trial) -> Trial:
    """The trial, or its arms' totals if it is past the limits of the pooled models."""
    try:
        trial.figures  # noqa: B018
    except PartidError:
        plain = {"instrument": None, "covariates": (), "strata": ((),), "design": Design()}
        counts = trial.totals[:, None, None]
        return replace(trial, counts=counts, standardised=None, treated_place=1, **plain)  # type: ignore[arg-type]
    return trial


def _pooled(comparison: Comparison, name: str, model: Estimator) -> Result:
    trial, settings = comparison.trial, comparison.settings
    for result in comparison.results:
        if result.spec == model.spec:
            return result
    known = _ON_DEMAND.setdefault(comparison, {})
    if model in known:
        return known[model]
    # With one cell an arm these two are their own twins, and new draws would only add noise.
    for result in comparison.results if trial.has_one_cell else ():
        same = result.model.twin == model.spec and model.assumes.kind in ("mar", "sat")
        if same and result.risks is not None:
            return known.setdefault(model, replace(result, name=name, model=model, evidence=None))
    try:
        posterior = model.fit(with_figures(trial), settings.sampling)
        result = Result.of(name, model, posterior, settings.level)
    except PartidError:
        result = Result.not_computed(name, model)
    return known.setdefault(model, result)


def disagreements(comparison: Comparison, margin: float = 0.0) -> list[str]:
    """Which of the paper's models differ notably from their twins in the fit, and why."""
    question = Question.about(comparison.trial, margin)
    differing, flipped = [], []
    for result in comparison.results:
        twin = twin_of(comparison, result)
        if twin is None or result.status != "ok" or twin.status != "ok":
            continue
        own, other = (
            np.array([row["conf_low"], row["conf_high"]])
            for row in (summary_row(comparison, each) for each in (result, twin))
        )
        if question.is_asked and question.side(*own) != question.side(*other):
            flipped.append(result.name)
        if result.name in flipped or abs(own - other).max() > _NOTABLE_MOVE * np.ptp(other):
            differing.append(result)
    if not differing:
        return []
    names = digits.listed([result.name for result in differing])
    verb = "differ from their pooled twins" if differing[1:] else "differs from its pooled twin"
    sentences = [f"The paper's {names} {verb}."]
    if flipped:
        sentences.append(
            f"For {digits.listed(flipped)}, the two disagree on whether the interval clears "
            f"{question.line}."
        )
    return [" ".join([*sentences, *_causes(comparison.trial, differing)])]


def _causes(trial: Trial, results: list[Result]) -> Iterator[str]:
    outlines = [result.model.assumes for result in results]
    if trial.has_one_cell:
        yield (
            "The paper's models let an assumption reweight the risk among the observed too, which "
            "shows in a small trial."
        )
        return
    cells = int(trial.counts.any(axis=-1).sum())
    effects = ["pulls thin cells toward the prior's risk"]
    if any(outline.kind != "mar" for outline in outlines):
        effects.insert(0, "lets the unknown risks among the missing average out over cells")
    yield (
        f"The paper's models give each of the {cells:,} cells a prior of its own, which "
        f"{', and '.join(effects)}."
    )
    if any(outline.instrument for outline in outlines):
        yield (
            f"They also take the levels of {trial.words.instrument} to differ even where chance "
            "explains it."
        )
    if not trial.is_one_group:
        yield "The twins, in turn, let a covariate or instrument shift every arm's log odds alike."
