"""Warnings about what a fit's numbers can bear."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from partid.core.cells import MISSING, Floats
from partid.core.effects import effect_of, ends_and_errors
from partid.core.heckman import Heckman
from partid.core.saturated.model import Model
from partid.core.saturated.prior_shift import notable_shift
from partid.errors import FitWarning, option
from partid.results.record import Result
from partid.results.settings import Settings
from partid.support import digits
from partid.trial import Trial

# An instrument is weak where chance explains its link to missingness, or where the missing share
# varies as little as between two equal levels five points apart.
WEAK_P_VALUE = 0.05
WEAK_SPREAD = 0.025
THIN_PRIOR_SHARE = 0.15
FEW_OUTCOMES = 3
FEW_TAIL_DRAWS = 20


def fit_warnings(
    trial: Trial, settings: Settings, results: Sequence[Result]
) -> Iterator[FitWarning]:
    """Every warning that applies, the gravest first."""
    yield from _contradicted(trial, results)
    yield from _nothing_missing(trial)
    yield from _prior_shift(trial, results)
    yield from _thin_cells(trial, results)
    yield from _weak_instrument(trial, results)
    yield from _widened(trial, settings, results)
    yield from _borderline(settings, results)
    yield from _empty_bounds(results)
    yield from _rare_outcome(trial)
    yield from few_draws(settings)


def _contradicted(trial: Trial, results: Sequence[Result]) -> Iterator[FitWarning]:
    refuted = [
        f"{result.name} (Bayes factor {digits.bayes_factor(result.evidence.log_bayes_factor)})"
        for result in results
        if result.evidence and result.evidence.contradicted
    ]
    if refuted:
        yield FitWarning(
            "contradicted",
            f"The data contradict what is assumed of {trial.words.instrument} as an instrument in "
            f"{digits.listed(refuted)}. Draw no conclusion from a contradicted model.",
        )


def _nothing_missing(trial: Trial) -> Iterator[FitWarning]:
    if not trial.counts[..., MISSING].any():
        yield FitWarning(
            "nothing_missing",
            f"No outcome is missing among the {trial.counts.sum():,} people analysed. Check that "
            "this is everyone randomised, and that no outcome was filled in: people who have no "
            f"row are counted only with {option('id')} or {option('subjects')}.",
        )


def notable_prior_shift(trial: Trial, result: Result) -> float:
    """How far the prior moves a sound model's Ψ, or 0 if that is too little to matter."""
    if result.status != "ok" or result.risks is None:
        return 0.0
    return notable_shift(result.model, trial.cells, effect_of(result.risks))


def _prior_shift(trial: Trial, results: Sequence[Result]) -> Iterator[FitWarning]:
    shifts = {r.name: shift for r in results if (shift := notable_prior_shift(trial, r))}
    if shifts:
        yield FitWarning(
            "prior_shift",
            f"The prior drives the result of {digits.listed(list(shifts))}: it alone moves the "
            f"risk difference by as much as {max(shifts.values(), key=abs):+.2g}, which is "
            "large beside its uncertainty. It adds events to every cell, and they weigh most where "
            "cells are small, events are rare or the arms are unequal. Leave out a covariate, "
            f"merge levels or use a lighter {option('prior')}, and compare with the standard "
            "analyses.",
        )


def _thin_cells(trial: Trial, results: Sequence[Result]) -> Iterator[FitWarning]:
    pseudo = max(sum(getattr(result.model, "prior", ())) for result in results)
    people = trial.counts.sum(axis=-1)
    weights = people.sum(axis=0) / people.sum()
    share = (weights * pseudo / np.maximum(pseudo + people, 1e-300)).sum() / 2
    if share >= THIN_PRIOR_SHARE:
        yield FitWarning(
            "thin_cells",
            f"The cells are so thin that the prior drives the result: {people.sum():,} people in "
            f"{people.size:,} cells, against a prior worth {pseudo:g} people in each. It carries "
            f"{share:.0%} of the weight and pulls every cell toward the same risk. Merge levels, "
            f"leave out a covariate, or try a lighter {option('prior')}.",
        )


def _weak_instrument(trial: Trial, results: Sequence[Result]) -> Iterator[FitWarning]:
    used = any(
        isinstance(model, Heckman) or (isinstance(model, Model) and model.instrument)
        for model in (result.model for result in results)
    )
    people, missing = trial.counts.sum(axis=-1), trial.counts[..., MISSING]
    if not used or trial.cells.levels == 1 or not missing.any():
        return
    overall = missing.sum(axis=-1) / np.maximum(people.sum(axis=-1), 1)
    squares = (people * (missing / np.maximum(people, 1) - overall[..., None]) ** 2).sum(axis=-1)
    varies = (overall > 0) & (overall < 1)
    statistic = (squares[varies] / (overall * (1 - overall))[varies]).sum()
    freedom = ((people > 0).sum(axis=-1) - 1)[varies].sum()
    p_value = float(chdtrc(freedom, statistic)) if freedom else 1.0
    spread = np.sqrt(squares.sum() / people.sum())
    if p_value > WEAK_P_VALUE:
        reason = f"differs between its levels no more than chance explains (p = {p_value:.2f})"
    elif spread < WEAK_SPREAD:
        reason = f"varies over its levels by only {100 * spread:.1f} points (standard deviation)"
    else:
        return
    yield FitWarning(
        "weak_instrument",
        f"The instrument {trial.words.instrument} barely predicts who is missing: within an arm, "
        f"the missing share {reason}. Assuming that it is an instrument can add little.",
    )


def _widened(trial: Trial, settings: Settings, results: Sequence[Result]) -> Iterator[FitWarning]:
    fitted = {result.model: result for result in results if result.risks is not None}
    wider = []
    for model, result in list(fitted.items()):
        if not isinstance(model, Model):
            continue
        sat = Model(prior=model.prior)
        if sat not in fitted:
            posterior = sat.posterior(trial.cells, settings.sampling)
            fitted[sat] = Result.of("sat", sat, posterior, settings.level)
        (low, high), error = _ends(result, settings.level)
        for other in filter(None, map(fitted.get, (sat, replace(model, instrument=None)))):
            (other_low, other_high), other_error = _ends(other, settings.level)
            gain = (high - low) - (other_high - other_low)
            if gain > 3 * np.linalg.norm([error, other_error]):
                share = gain / (other_high - other_low)
                wider.append(f"{result.name} ({share:.0%} wider than {other.name})")
                break
    if wider:
        yield FitWarning(
            "widened",
            f"An assumption widened the interval in {digits.listed(wider)}. This is no error: an "
            "assumption can tie the unknowns together and make extreme effects more likely, "
            "though it never widens the bounds.",
        )


def _ends(result: Result, level: float) -> tuple[Floats, Floats]:
    assert result.risks is not None
    return ends_and_errors(effect_of(result.risks), level, result.effective_draws)


def borderline_models(results: Sequence[Result], level: float, margin: float = 0.0) -> list[str]:
    """The sound models whose interval ends within two simulation errors of `margin`."""
    found = {result.name: _ends(result, level) for result in results if result.status == "ok"}
    return [name for name, (ends, error) in found.items() if any(abs(ends - margin) < 2 * error)]


def _borderline(settings: Settings, results: Sequence[Result]) -> Iterator[FitWarning]:
    if names := borderline_models(results, settings.level):
        yield FitWarning(
            "borderline",
            f"Under {digits.listed(names)} the interval ends within simulation error of 0, so "
            "another seed could put it on the other side. Read it as borderline, or raise "
            f"{option('draws')}.",
        )


def _empty_bounds(results: Sequence[Result]) -> Iterator[FitWarning]:
    names = [result.name for result in results if result.has_empty_bounds]
    if names:
        yield FitWarning(
            "empty_bounds",
            f"No bounds are given for {digits.listed(names)}: the observed proportions, taken as "
            "exact, fall outside what is assumed. That can happen by chance; the Bayes factor "
            "says whether it is more than chance.",
        )


def _rare_outcome(trial: Trial) -> Iterator[FitWarning]:
    observed = trial.counts[..., :MISSING].sum(axis=(1, 2))
    if observed.min() < FEW_OUTCOMES:
        yield FitWarning(
            "rare_outcome",
            f"An arm has fewer than {FEW_OUTCOMES} events, or non-events, among those observed. "
            "The mean of a risk ratio or an odds ratio is then unstable and can be infinite: read "
            "its interval, not its estimate.",
        )


def few_draws(settings: Settings) -> Iterator[FitWarning]:
    """A warning if too few draws lie beyond each end of an interval."""
    needed = round(2 * FEW_TAIL_DRAWS / (1 - settings.level))
    if settings.draws < needed:
        yield FitWarning(
            "few_draws",
            f"{settings.draws:,} draws are too few to fix the ends of a "
            f"{digits.percent(settings.level)} interval. Set {option('draws', needed)} or more.",
        )
