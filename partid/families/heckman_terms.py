"""The Heckman model's terms and warnings, in a trial's own words."""

from collections.abc import Iterator, Sequence

import numpy as np

from partid.core.cells import EVENTS, MISSING, NON_EVENTS, Integers
from partid.core.heckman import HeckmanMaximum
from partid.errors import FitWarning
from partid.trial import Trial

_POOR_FIT = 0.05
_MOST_NAMED = 8


def heckman_terms(trial: Trial) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Labels for the coefficients of the selection equation, and of the outcome equation."""
    shared = ("Intercept", *(label for label, _ in _arms(trial)[1:]))
    instrument = [label for label, _ in _instrument_levels(trial)][1:]
    covariates = [
        label for j in range(len(trial.covariates)) for label, _ in _covariate_levels(trial, j)[1:]
    ]
    return (*shared, *instrument, *covariates), (*shared, *covariates)


def coefficient_labels(trial: Trial) -> list[str]:
    """The terms of both equations in one list, each with its equation's name."""
    selection, outcome = heckman_terms(trial)
    return [*(f"Selection: {t}" for t in selection), *(f"Outcome: {t}" for t in outcome)]


def maximum_warnings(trial: Trial, maximum: HeckmanMaximum) -> tuple[FitWarning, ...]:
    """What a reader should know before trusting the maximum."""
    return (*_about_rho(maximum), *_about_coefficients(trial, maximum), *_about_fit(maximum))


def _about_rho(maximum: HeckmanMaximum) -> Iterator[FitWarning]:
    if maximum.at_boundary:
        yield FitWarning(
            "heckman_boundary",
            f"The Heckman likelihood is highest at the boundary, ρ = {maximum.rho:.0f}, where one "
            "hidden trait decides both the outcome and who is observed. Standard errors mean "
            "nothing there and are not shown. The posterior averages over ρ, and is still valid.",
        )
    if maximum.rho is None:
        yield FitWarning(
            "heckman_rho_undetermined",
            "Values of ρ far apart fit these data equally well, so the Heckman maximum shows no "
            "value for ρ, nor for anything that depends on it.",
        )


def _about_coefficients(trial: Trial, maximum: HeckmanMaximum) -> Iterator[FitWarning]:
    selection, outcome = heckman_terms(trial)
    groups = _arms(trial) + [
        group for j in range(len(trial.covariates)) for group in _covariate_levels(trial, j)
    ]
    observed, total = [NON_EVENTS, EVENTS], trial.counts.sum(axis=(0, 1, 2))
    yield from _without_value(
        "selection",
        [term for term, value in zip(selection, maximum.selection, strict=True) if value is None],
        groups + _instrument_levels(trial),
        total,
        {"Nobody is missing": [MISSING], "Everybody is missing": observed},
    )
    yield from _without_value(
        "outcome",
        [term for term, value in zip(outcome, maximum.outcome, strict=True) if value is None],
        groups,
        total,
        {"No event was observed": [EVENTS], "No non-event was observed": [NON_EVENTS]},
    )


def _without_value(
    equation: str,
    terms: list[str],
    groups: list[tuple[str, Integers]],
    total: Integers,
    causes: dict[str, list[int]],
) -> Iterator[FitWarning]:
    """Name the `terms` with no value, and the groups whose zero counts explain it."""
    if not terms:
        return
    reasons = ""
    for cause, columns in causes.items():
        labels = [label for label, counts in groups if counts.any() and not counts[columns].any()]
        if total.any() and not total[columns].any():
            reasons += f"{cause}. "
        elif labels:
            reasons += f"{cause} where {_listed(labels)}. "
    yield FitWarning(
        "heckman_infinite_coefficient" if reasons else "heckman_undetermined_coefficient",
        f"{reasons}At the Heckman maximum, these terms of the {equation} equation are infinite or "
        f"not determined by the data, and show no value: {_listed(terms)}. The posterior is still "
        "proper, as the prior keeps them finite.",
    )


def _about_fit(maximum: HeckmanMaximum) -> Iterator[FitWarning]:
    test = maximum.fit_test
    if test.p_value is None or test.p_value >= _POOR_FIT:
        return
    p_value = "p < 0.001" if test.p_value < 0.001 else f"p = {test.p_value:.2g}"
    degrees = "degree" if test.degrees_of_freedom == 1 else "degrees"
    caveat = " Many cells are thin, so this test is rough." if maximum.thin_cells else ""
    yield FitWarning(
        "heckman_poor_fit",
        f"The Heckman model fits the counts poorly (deviance {test.statistic:,.1f} on "
        f"{test.degrees_of_freedom} {degrees} of freedom, {p_value}), so its interval should not "
        f"be trusted.{caveat}",
    )


def _arms(trial: Trial) -> list[tuple[str, Integers]]:
    """Each arm's label, with its (non-events, events, missing). One group has no label."""
    if trial.cells.arms == 1:
        return []
    labels = trial.words.control, trial.words.treated
    return list(zip(labels, trial.counts.sum(axis=(1, 2)), strict=True))


def _instrument_levels(trial: Trial) -> list[tuple[str, Integers]]:
    """The same for the instrument's levels."""
    if trial.instrument is None:
        return []
    name, totals = trial.instrument.name, trial.counts.sum(axis=(0, 1))
    return [(f"{name} = {level}", totals[i]) for i, level in enumerate(trial.instrument.levels)]


def _covariate_levels(trial: Trial, number: int) -> list[tuple[str, Integers]]:
    """The same for a covariate, up to the last level that any stratum has."""
    factor, codes = trial.covariates[number], trial.cells.covariates[:, number]
    totals = trial.counts.sum(axis=(0, 2))
    return [
        (f"{factor.name} = {factor.levels[i]}", np.sum(totals[codes == i], axis=0))
        for i in range(codes.max() + 1)
    ]


def _listed(labels: Sequence[str]) -> str:
    rest = len(labels) - _MOST_NAMED
    return "; ".join(labels[:_MOST_NAMED]) + (f"; and {rest} more" if rest > 0 else "")
