"""A fit as plain text for a terminal."""

from collections.abc import Iterator

from partid.core.effects import Effect
from partid.core.heckman import HeckmanMaximum
from partid.display.marks import marked, marks_note
from partid.results.record import Comparison, Record, Result
from partid.results.tables import Row, checked_effect, summary_rows
from partid.support import digits
from partid.support.terminal import aligned, paragraphs
from partid.trial import Account, Trial

_MEANING = {
    "risk_difference": "Risk difference (psi), treated minus control",
    "risk_ratio": "Risk ratio, treated over control",
    "odds_ratio": "Odds ratio, treated over control",
}


def fit_text(record: Record, effect: str = "risk_difference", *, warnings: bool = True) -> str:
    """The coding, the counts by arm, the table of models, and how to read it."""
    measure = checked_effect(record.trial, effect)
    settings, comparison = record.settings, record.comparison()
    blocks = [
        paragraphs([record.caveat] if record.caveat else []),
        paragraphs(_coding(record.trial)),
        _arms(record.trial),
        f"{_MEANING[measure]}\n{_models(comparison, measure)}",
        paragraphs(_legend(comparison)),
        paragraphs(_heckman(comparison.heckman_mle)) if comparison.heckman_mle else "",
        str(comparison.crosscheck or ""),
        warnings_text(record) if warnings else "",
        f"{settings.draws:,} draws, {settings.method} method, seed {settings.seed}.",
    ]
    return "\n\n".join(filter(None, blocks))


def warnings_text(record: Record) -> str:
    """A paragraph for each warning."""
    return paragraphs(f"Warning: {warning.message}" for warning in record.warnings)


def account_text(account: Account) -> str:
    """What became of every row, in one sentence."""
    steps = [f"{account.read:,} read"]
    if account.filtered:
        steps.append(f"{account.filtered:,} filtered out")
    steps += [f"{rows:,} dropped ({reason})" for reason, rows in account.dropped.items()]
    if account.added_missing:
        steps.append(f"{account.added_missing:,} added as missing")
    people = f" ({account.people:,} people)" if account.people != account.analysed else ""
    return f"Rows: {', '.join(steps)}, {account.analysed:,} analysed{people}."


def _coding(trial: Trial) -> Iterator[str]:
    words = trial.words
    yield f"Event: {words.event}. Treated: {words.treated}. Control: {words.control}."
    if trial.instrument:
        yield f"Instrument: {trial.instrument.name} ({', '.join(trial.instrument.display)})."
    for factor in trial.covariates:
        yield f"Covariate: {factor.name} ({', '.join(factor.display)})."
    yield account_text(trial.account)


def _arms(trial: Trial) -> str:
    rows = [["arm", "people", "non-events", "events", "missing"]]
    for arm, counts in zip(("control", "treated"), trial.counts.sum(axis=(1, 2)), strict=True):
        cells = [f"{count:,}" for count in (counts.sum(), *counts)]
        cells[-1] += f" ({digits.share(counts[-1], counts.sum())})"
        rows.append([arm, *cells])
    return aligned(rows)


def _models(comparison: Comparison, effect: Effect) -> str:
    interval = f"{digits.percent(comparison.settings.level)} interval"
    header = ["model", "mean", interval, "P(psi>0)", "bounds", "accept", "BF", "status"]
    return aligned([header, *model_rows(comparison, effect)])


def estimate_and_interval(row: Row, most: int = 3) -> list[str]:
    """A row's estimate and interval, to the digits that its simulation error supports."""
    decimals = digits.decimals_supported(row["mcse"], most)
    return [
        digits.fixed(row["estimate"], decimals),
        digits.span(row["conf_low"], row["conf_high"], decimals),
    ]


def bounds_text(result: Result, row: Row, decimals: int = 3) -> str:
    """A row's sharp bounds, or that they are empty."""
    if result.has_empty_bounds:
        return "empty"
    return digits.span(row["bound_low"], row["bound_high"], decimals)


def model_rows(comparison: Comparison, effect: Effect = "risk_difference") -> list[list[str]]:
    """Each model's name, mean, interval, P(Ψ > 0), bounds, rate, Bayes factor and status."""
    return [
        [
            marked(comparison, result),
            *estimate_and_interval(row),
            digits.probability(row["prob_positive"], result.effective_draws),
            bounds_text(result, row),
            digits.rate(row["acceptance_rate"], row["rate_is_upper_limit"]),
            digits.bayes_factor(row["log_bayes_factor"]),
            row["status"],
        ]
        for result, row in summary_rows(comparison, effect)
    ]


def _legend(comparison: Comparison) -> Iterator[str]:
    if note := marks_note(comparison, comparison.results):
        yield note
    if any(result.evidence for result in comparison.results):
        yield "bounds: every effect that the assumption allows at the observed proportions."
        yield "accept: the acceptance rate of the paper's rejection sampler."
        yield (
            "BF: Bayes factor of sat (no assumption) over the model; above 1 counts against the "
            "model. Data can refute an instrument but not confirm it, and a bias assumption alone "
            "fits any data."
        )


def _heckman(maximum: HeckmanMaximum) -> Iterator[str]:
    rho = "at its boundary" if maximum.at_boundary else digits.fixed(maximum.rho, 2)
    yield f"Heckman maximum likelihood: psi {digits.fixed(maximum.psi)}, rho {rho}."
