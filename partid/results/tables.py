"""A fit as data frames and as plain JSON values."""

import math
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from partid.core.cells import CONTROL, TREATED
from partid.core.effects import EFFECTS, Effect, effect_bounds, effect_of, equal_tailed
from partid.errors import PartidError, checked_choice, option
from partid.results.exclusion import why_excluded
from partid.results.record import Record, Result
from partid.trial import Trial

Row = dict[str, Any]

JSON_VERSION = 1
COUNT_COLUMNS = ("non_events", "events", "missing")
SUMMARY_COLUMNS = (
    "model",
    "estimate",
    "conf_low",
    "conf_high",
    "mcse",
    "prob_positive",
    "bound_low",
    "bound_high",
    "bound_conf_low",
    "bound_conf_high",
    "acceptance_rate",
    "prior_acceptance_rate",
    "bayes_factor",
    "log_bayes_factor",
    "rate_is_upper_limit",
    "status",
)


def summary_table(record: Record, effect: str = "risk_difference") -> pd.DataFrame:
    """One row a model."""
    measure = checked_choice("effect", effect, EFFECTS)
    rows = [_summary_row(result, measure, record.settings.level) for result in record.results]
    table = pd.DataFrame(rows, columns=SUMMARY_COLUMNS)
    return table.astype(dict.fromkeys(SUMMARY_COLUMNS[1:-2], float))


def summary_rows(record: Record, effect: str = "risk_difference") -> list[tuple[Result, Row]]:
    """Each result beside its row of `Fit.summary`."""
    rows: list[Any] = summary_table(record, effect).to_dict("records")
    return list(zip(record.results, rows, strict=True))


def _summary_row(result: Result, effect: Effect, level: float) -> dict[str, Any]:
    row: dict[str, Any] = {"model": result.name, "status": result.status}
    row["rate_is_upper_limit"] = bool(result.evidence and result.evidence.rate_is_upper_limit)
    if result.risks is not None:
        draws = effect_of(result.risks, effect)
        with np.errstate(invalid="ignore", over="ignore"):
            row["estimate"] = draws.mean()
            row["conf_low"], row["conf_high"] = equal_tailed(draws, level)
            row["mcse"] = draws.std(ddof=1) / math.sqrt(result.effective_draws)
        row["prob_positive"] = np.mean(effect_of(result.risks) > 0)
    if result.bounds is not None:
        row["bound_low"], row["bound_high"] = effect_bounds(result.bounds, effect)
    if result.bound_intervals is not None:
        ends = result.bound_intervals[EFFECTS.index(effect)]
        row["bound_conf_low"], row["bound_conf_high"] = ends
    if evidence := result.evidence:
        row["acceptance_rate"] = evidence.acceptance_rate
        row["prior_acceptance_rate"] = evidence.prior_acceptance_rate
        row["log_bayes_factor"] = evidence.log_bayes_factor
        with np.errstate(over="ignore"):
            row["bayes_factor"] = np.exp(evidence.log_bayes_factor)
    return row


def draws_table(result: Result) -> pd.DataFrame:
    """One row a posterior draw."""
    if result.risks is None:
        raise PartidError(
            f"{result.name} was not computed, so it has no draws. The fit's warnings say why. "
            f"Where the rejection sampler gave up, use {option('method', 'exact')}.",
            "model",
        )
    return pd.DataFrame(
        {
            "psi": effect_of(result.risks),
            "risk_control": result.risks[:, CONTROL],
            "risk_treated": result.risks[:, TREATED],
            "risk_ratio": effect_of(result.risks, "risk_ratio"),
            "odds_ratio": effect_of(result.risks, "odds_ratio"),
        }
    )


def count_rows(trial: Trial) -> Iterator[dict[str, Any]]:
    """One row a cell, control arm first, levels in their order for display."""
    names = [factor.name for factor in trial.covariates]
    strata = sorted(
        enumerate(trial.strata),
        key=lambda item: [
            factor.display.index(level)
            for factor, level in zip(trial.covariates, item[1], strict=True)
        ],
    )
    levels: list[tuple[int, str | None]] = [(0, None)]
    if factor := trial.instrument:
        levels = [(factor.levels.index(level), level) for level in factor.display]
    for arm, treatment in enumerate((trial.control, trial.treated)):
        for stratum, values in strata:
            for index, level in levels:
                counts = trial.counts[arm, stratum, index].tolist()
                yield {
                    "treatment": treatment,
                    "instrument": level,
                    "covariates": dict(zip(names, values, strict=True)),
                    **dict(zip(COUNT_COLUMNS, counts, strict=True)),
                }


def counts_table(trial: Trial) -> pd.DataFrame:
    """The cells, with each stratum as one text such as "sex=F, site=2"."""
    table = pd.DataFrame(count_rows(trial))
    table["covariates"] = [
        ", ".join(f"{name}={level}" for name, level in stratum.items()) or None
        for stratum in table["covariates"]
    ]
    return table


def fit_json(record: Record, effect: str = "risk_difference") -> dict[str, Any]:
    """What `partid fit --json` prints."""
    trial = record.trial
    names = ("outcome", "event", "non_event", "treatment", "control", "treated")
    document = {
        "format_version": JSON_VERSION,
        "effect": checked_choice("effect", effect, EFFECTS),
        "summary": summary_table(record, effect).to_dict("records"),
        "counts": list(count_rows(trial)),
        "warnings": [warning.message for warning in record.warnings],
        "coding": {
            **{name: getattr(trial, name) for name in names},
            "instrument": trial.instrument.name if trial.instrument else None,
            "covariates": [factor.name for factor in trial.covariates],
        },
        "rows": asdict(trial.account),
        "sources": [asdict(source) for source in trial.sources],
        "models": [
            {
                "model": result.name,
                "spec": result.spec,
                "assumption": result.model.describe(trial.words),
                "fault": why_excluded(record, result),
                "diagnostics": result.diagnostics,
            }
            for result in record.results
        ],
        "settings": asdict(record.settings),
        "versions": record.versions,
    }
    if record.heckman_mle:
        document["heckman_mle"] = asdict(record.heckman_mle)
    if record.crosscheck:
        document["crosscheck"] = asdict(record.crosscheck)
    return dict(strict_json(document))


def strict_json(value: Any) -> Any:
    """`value` in JSON's own types, with None for a number that is not finite."""
    if isinstance(value, dict):
        return {key: strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict_json(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
