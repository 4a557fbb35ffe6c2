"""Fitting the chosen models to each comparison of a trial, for everyone and in each subgroup."""

import platform
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import scipy

from partid.core.cells import CONTROL, MISSING
from partid.core.frequentist.adjusted import adjusted_analyses
from partid.core.pooled.figures import Figures
from partid.core.pooled.rows import Rows
from partid.core.pooled.standardise import standardise
from partid.core.posterior import Posterior
from partid.data.sample import Sample
from partid.errors import FitWarning, PartidError
from partid.families.base import Estimator
from partid.families.catalogue import parse_model
from partid.families.offers import HasMaximum
from partid.fitting.choice import Choice, choose, wanted
from partid.fitting.differences import Fitted, differences
from partid.fitting.warnings import fit_warnings
from partid.results.crosscheck import Crosscheck
from partid.results.record import Comparison, Record, Result
from partid.results.settings import Settings
from partid.support.progress import progress_bar
from partid.trial import Design, Trial
from partid.version import __version__

_SPANNED = FitWarning(
    "clusters_span_subgroups",
    "Some clusters hold people of several subgroups, so the subgroups are not independent and no "
    "differences between them are given.",
)


def fit_sample(sample: Sample, settings: Settings, reading: dict[str, str | list[str]]) -> Record:
    """Fit every model of `settings`, and gather the warnings."""
    subgroups, warnings = sample.subgroups(), []
    with progress_bar(1 + len(subgroups), "Fitting") as bar:

        def fitted(part: Sample, subgroup: str | None, done: int) -> list[Fitted]:
            def advance(share: float) -> None:
                bar.update(max(done + share - bar.n, 0))

            return list(_fit_pairs(part, settings, subgroup, advance))

        everyone, parts = fitted(sample, None, 0), []
        for done, (name, part) in enumerate(subgroups.items(), 1):
            try:
                parts.append(fitted(part, name, done))
            except PartidError as error:
                message = f"The subgroup {sample.trial.design.by} = {name} was not fitted. {error}"
                warnings.append(FitWarning("subgroup_left_out", message))
    if sample.clusters_span_subgroups:
        warnings.append(_SPANNED)
    versions = {
        "partid": __version__,
        "python": platform.python_version(),
        **{module.__name__: module.__version__ for module in (np, scipy, pd)},
    }
    return Record(
        trial=replace(sample.trial, warnings=(*sample.trial.warnings, *warnings)),
        reading=reading,
        settings=settings,
        comparisons=tuple(each.comparison for part in (everyone, *parts) for each in part),
        versions=versions,
        differences=() if sample.clusters_span_subgroups else differences(parts),
    )


def with_crosscheck(record: Record, treated: object, check: Crosscheck) -> Record:
    """The fit with a cross-check of everyone in this arm, in place of any earlier one."""
    old = record.comparison(treated)
    new = _with_maximum(old, parse_model("heckman"))
    kept = [warning for warning in new.warnings if warning.code != "crosscheck_disagrees"]
    new = replace(new, crosscheck=check, warnings=(*kept, *check.warnings))
    return replace(record, comparisons=tuple(new if c is old else c for c in record.comparisons))


def treated_places(trial: Trial) -> range:
    """The place of each treated arm, or that of the one group."""
    return range(not trial.is_one_group, len(trial.arms))


def chosen(sample: Sample, settings: Settings, *, lenient: bool = False) -> list[Choice]:
    """Each comparison of a sample with its models. Raises PartidError if it cannot be fitted."""
    whole = sample.trial
    for arm, counts in zip(whole.arms, whole.totals, strict=True):
        if not counts[:MISSING].any():
            where = "" if whole.is_one_group else f" with {whole.treatment} = {arm}"
            raise PartidError(f"Nobody{where} has an observed outcome.", "outcome")
    figures = _figures(sample, settings)
    pairs = (
        replace(
            sample.pair(arm),
            standardised=figures,
            treated_place=arm,
            weightless_missing=_weightless_missing(sample.rows, arm),
        )
        for arm in treated_places(whole)
    )
    return [choose(settings, pair, lenient=lenient) for pair in pairs]


def _figures(sample: Sample, settings: Settings) -> Figures | str | None:
    """As `Trial.standardised`: left until they are asked for, if they can be and no model does."""
    whole = sample.trial
    if settings.models and _is_plain(whole):
        models = wanted(settings, with_instrument=whole.cells.levels > 1)
        if all(model.takes == "cells" for model in models.values()):
            return None
    try:
        return standardise(sample.rows)
    except PartidError as error:
        if whole.design.beyond_cells:
            raise
        return str(error)


def _is_plain(trial: Trial) -> bool:
    """Whether the counts of one comparison, with no covariates, hold all that the rows do."""
    return len(trial.arms) <= 2 and replace(trial.design, by=None) == Design()


def _weightless_missing(rows: Rows, treated: int) -> tuple[int, ...]:
    if rows.weight is None:
        return ()
    people = rows.count * (rows.outcome == MISSING) * (rows.weight == 0)
    return tuple(int(people[rows.arm == arm].sum()) for arm in sorted({CONTROL, treated}))


def _fit_pairs(
    sample: Sample, settings: Settings, subgroup: str | None, advance: Callable[[float], None]
) -> Iterator[Fitted]:
    choices = chosen(sample, settings, lenient=subgroup is not None)
    steps, done = sum(len(choice.models) for choice in choices), 0
    sampling = replace(settings.sampling, progress=lambda x: advance((done + min(x, 1)) / steps))
    for choice in choices:
        trial, posteriors = choice.trial, {}
        for name, model in list(choice.models.items()):
            with choice.trying(name):
                posteriors[name] = model.fit(trial, sampling)
            done += 1
            advance(done / steps)
        adjusted = None
        if not _is_plain(sample.trial):
            adjusted = adjusted_analyses(sample.rows, trial.treated_place, settings.level)
        comparison = Comparison(trial, settings, (), subgroup=subgroup, adjusted=adjusted)
        yield Fitted(_completed(comparison, sample.rows, choice, posteriors), posteriors)


def _completed(
    empty: Comparison, rows: Rows, choice: Choice, posteriors: dict[str, Posterior]
) -> Comparison:
    results = tuple(
        Result.of(name, choice.models[name], posterior, empty.settings.level)
        for name, posterior in posteriors.items()
    )
    own = [
        FitWarning(warning.code, f"{name}: {warning.message}")
        for name, posterior in posteriors.items()
        for warning in posterior.warnings
    ]
    comparison = replace(empty, results=results)
    comparison = replace(
        comparison, warnings=(*fit_warnings(comparison, rows), *choice.warnings, *own)
    )
    for model in choice.models.values():
        comparison = _with_maximum(comparison, model)
    return comparison


def _with_maximum(comparison: Comparison, model: Estimator) -> Comparison:
    if comparison.heckman_mle is not None or not isinstance(model, HasMaximum):
        return comparison
    maximum, warnings = model.maximum(comparison.trial)
    return replace(comparison, heckman_mle=maximum, warnings=(*comparison.warnings, *warnings))
