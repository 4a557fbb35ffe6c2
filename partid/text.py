"""A fit as plain text for a terminal."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from partid import digits
from partid.core.effects import EFFECTS
from partid.core.heckman import HeckmanMaximum
from partid.errors import checked_choice
from partid.faults import marked, marks_note
from partid.record import Record
from partid.tables import summary_table
from partid.trial import Account, Trial

WIDTH = 100
_MEANING = {
    "risk_difference": "Risk difference (psi), treated minus control",
    "risk_ratio": "Risk ratio, treated over control",
    "odds_ratio": "Odds ratio, treated over control",
}


def fit_text(record: Record, effect: str = "risk_difference", *, warnings: bool = True) -> str:
    """The coding, the counts by arm, the table of models, and how to read it."""
    effect = checked_choice("effect", effect, EFFECTS)
    settings = record.settings
    blocks = [
        paragraphs([record.caveat] if record.caveat else []),
        paragraphs(_coding(record.trial)),
        _arms(record.trial),
        f"{_MEANING[effect]}\n{_models(record, effect)}",
        paragraphs(_legend(record)),
        paragraphs(_heckman(record.heckman_mle)) if record.heckman_mle else "",
        str(record.crosscheck or ""),
        warnings_text(record) if warnings else "",
        f"{settings.draws:,} draws, {settings.method} method, seed {settings.seed}.",
    ]
    return "\n\n".join(filter(None, blocks))


def warnings_text(record: Record) -> str:
    """A paragraph for each warning."""
    return paragraphs(f"Warning: {notice.message}" for notice in record.notices)


def paragraphs(texts: Iterable[str]) -> str:
    """Each text wrapped, with its later lines indented."""
    return "\n".join(
        textwrap.fill(text, WIDTH, subsequent_indent="  ", break_on_hyphens=False) for text in texts
    )


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """A table with its first column flush left and the rest flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    )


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


def _models(record: Record, effect: str) -> str:
    interval = f"{digits.percent(record.settings.level)} interval"
    header = ["model", "mean", interval, "P(psi>0)", "bounds", "accept", "BF", "status"]
    return aligned([header, *model_rows(record, effect)])


def model_rows(record: Record, effect: str = "risk_difference") -> list[list[str]]:
    """Each model's name, mean, interval, P(Ψ > 0), bounds, rate, Bayes factor and status."""
    rows = []
    summary: list[Any] = summary_table(record, effect).to_dict("records")
    for result, row in zip(record.results, summary, strict=True):
        decimals = digits.decimals_supported(row["mcse"])
        bounds = digits.span(row["bound_low"], row["bound_high"])
        rows.append(
            [
                marked(record, result),
                digits.fixed(row["estimate"], decimals),
                digits.span(row["conf_low"], row["conf_high"], decimals),
                digits.probability(row["prob_positive"], result.effective_draws),
                "empty" if result.has_empty_bounds else bounds,
                digits.rate(row["acceptance_rate"], row["rate_is_upper_limit"]),
                digits.bayes_factor(row["log_bayes_factor"]),
                row["status"],
            ]
        )
    return rows


def _legend(record: Record) -> Iterator[str]:
    if note := marks_note(record, record.results):
        yield note
    if any(result.evidence for result in record.results):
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
