"""A fit as plain JSON values."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from partid.results.record import Comparison, Record
from partid.results.tables import checked_effect, count_rows, summary_table

JSON_VERSION = 1


def fit_json(record: Record, effect: str = "risk_difference") -> dict[str, Any]:
    """What `partid fit --json` prints."""
    trial = record.trial
    control, *treated = (None, None) if trial.is_one_group else trial.arms
    document = {
        "format_version": JSON_VERSION,
        "effect": checked_effect(trial, effect),
        "summary": summary_table(record, effect).to_dict("records"),
        "counts": list(count_rows(trial)),
        "warnings": [warning.message for warning in record.warnings],
        "coding": {
            **{name: getattr(trial, name) for name in ("outcome", "event", "non_event")},
            "treatment": trial.treatment,
            "control": control,
            "treated": treated if len(treated) > 1 else treated[0],
            "instrument": trial.instrument.name if trial.instrument else None,
            "covariates": [each.name for each in trial.design.covariates],
        },
        "rows": asdict(trial.account),
        "sources": [asdict(source) for source in trial.sources],
        "models": [
            {
                "model": result.name,
                "spec": result.spec,
                "assumption": result.model.describe(comparison.trial.words),
                "fault": comparison.why_excluded(result),
                "diagnostics": result.diagnostics,
                **record.keys(comparison),
            }
            for comparison, result in record.rows()
        ],
        "settings": asdict(record.settings),
        "versions": record.versions,
    }
    if record.keys(record.comparisons[0]):
        document["comparisons"] = [record.keys(each) | _maxima(each) for each in record.comparisons]
    else:
        document |= _maxima(record.comparisons[0])
    return dict(strict_json(document))


def _maxima(comparison: Comparison) -> dict[str, Any]:
    parts = {"heckman_mle": comparison.heckman_mle, "crosscheck": comparison.crosscheck}
    return {name: asdict(part) for name, part in parts.items() if part}


def strict_json(value: Any) -> Any:
    """`value` in JSON's own types, with None for a number that is not finite."""
    if isinstance(value, dict):
        return {key: strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict_json(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
