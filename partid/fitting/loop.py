"""Fitting the chosen models to a trial's counts."""

import platform
from dataclasses import replace

import numpy as np
import pandas as pd
import scipy

from partid.core.heckman import Heckman, maximise
from partid.core.posterior import Estimator
from partid.errors import FitWarning
from partid.families.heckman_terms import maximum_warnings
from partid.fitting.crosscheck import Crosscheck
from partid.fitting.warnings import fit_warnings
from partid.results.record import Record, Result
from partid.results.settings import Settings
from partid.support.progress import progress_bar
from partid.trial import Trial
from partid.version import __version__


def fit_trial(trial: Trial, settings: Settings, reading: dict[str, str | list[str]]) -> Record:
    """Fit every model of `settings`, and gather the warnings."""
    models, left_out = settings.choose(trial.cells)
    results, warnings = _fit_models(models, trial, settings)
    record = Record(
        trial=trial,
        reading=reading,
        settings=settings,
        results=results,
        warnings=(*trial.warnings, *fit_warnings(trial, settings, results), *left_out, *warnings),
        versions={
            "partid": __version__,
            "python": platform.python_version(),
            **{module.__name__: module.__version__ for module in (np, scipy, pd)},
        },
    )
    if any(isinstance(model, Heckman) for model in models.values()):
        return _with_maximum(record)
    return record


def with_crosscheck(record: Record, check: Crosscheck) -> Record:
    """The fit with a cross-check, in place of any earlier one."""
    record = _with_maximum(record)
    warnings = [warning for warning in record.warnings if warning.code != "crosscheck_disagrees"]
    return replace(record, crosscheck=check, warnings=(*warnings, *check.warnings))


def _with_maximum(record: Record) -> Record:
    if record.heckman_mle is not None:
        return record
    maximum = maximise(record.trial.cells)
    warnings = (*record.warnings, *maximum_warnings(record.trial, maximum))
    return replace(record, heckman_mle=maximum, warnings=warnings)


def _fit_models(
    models: dict[str, Estimator], trial: Trial, settings: Settings
) -> tuple[tuple[Result, ...], list[FitWarning]]:
    results: list[Result] = []
    warnings: list[FitWarning] = []
    with progress_bar(len(models), "Fitting") as bar:

        def advance(share: float) -> None:
            bar.update(max(len(results) + min(share, 1) - bar.n, 0))

        sampling = replace(settings.sampling, progress=advance)
        for name, model in models.items():
            posterior = model.posterior(trial.cells, sampling)
            advance(1)
            results.append(Result.of(name, model, posterior, settings.level))
            warnings += [
                FitWarning(each.code, f"{name}: {each.message}") for each in posterior.warnings
            ]
    return tuple(results), warnings
