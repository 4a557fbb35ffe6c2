"""A fit as the plain list that R users keep with saveRDS().

It holds whatever R shows without Python. The list is a stored format: add parts freely, but to
change or remove one, raise the format's version here and in R/fit_object.R, and convert older
lists there.
"""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from partid.core.effects import EFFECTS, Effect, effect_of
from partid.display.text import fit_text
from partid.results import storage, tables
from partid.results.record import Record

FORMAT_VERSION = 1


def fit_object(record: Record) -> dict[str, Any]:
    """The parts of an R `partid_fit`."""
    trial, settings = record.trial, record.settings
    warnings = [asdict(warning) for warning in record.warnings]
    return {
        "format_version": FORMAT_VERSION,
        "level": settings.level,
        "seed": float(settings.seed) if float(settings.seed) == settings.seed else np.nan,
        "method": settings.method,
        "n_draws": settings.draws,
        "coding": asdict(trial.words),
        "counts": tables.counts_table(trial),
        "models": _models(record),
        "effects": {effect: _effect(record, effect) for effect in EFFECTS},
        "draws": {
            result.name: tables.draws_table(record, result.name)
            for _, result in record.rows()
            if result.risks is not None
        },
        "warnings": pd.DataFrame(warnings, columns=["code", "message"]),
        "json": storage.dumps(record),
    }


def _models(record: Record) -> pd.DataFrame:
    words = record.trial.words
    return pd.DataFrame(
        [
            (each.name, each.spec, each.model.describe(words), comparison.why_excluded(each) or "")
            for comparison, each in record.rows()
        ],
        columns=["model", "spec", "assumption", "fault"],
    )


def _effect(record: Record, effect: Effect) -> dict[str, Any]:
    with np.errstate(invalid="ignore", over="ignore"):
        spreads = [
            np.nan if result.risks is None else effect_of(result.risks, effect).std(ddof=1)
            for _, result in record.rows()
        ]
    return {
        "table": tables.summary_table(record, effect),
        "sd": np.array(spreads),
        "text": fit_text(record, effect),
    }
