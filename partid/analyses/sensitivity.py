"""How Ψ and the Bayes factor move as one setting of a model changes."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from partid.analyses.common import frame, limited_sampling, numbers
from partid.analyses.variants import PARAMETERS, Variant, variants
from partid.results.record import Record, Result
from partid.results.tables import summary_table
from partid.support.progress import progress_bar

COLUMNS = {
    "parameter": str,
    "model": str,
    "setting": str,
    "value": float,
    "used": bool,
    **numbers("estimate", "conf_low", "conf_high", "mcse", "prob_positive"),
    **numbers("bayes_factor", "log_bayes_factor"),
    "status": str,
}

_MOST_DRAWS = 5_000
_MOST_CELL_DRAWS = 80_000


def sensitivity_table(record: Record) -> pd.DataFrame:
    """One row for each setting of each model. The setting used is the fit's own row."""
    sampling = limited_sampling(record, _MOST_DRAWS, _MOST_CELL_DRAWS)
    plan = list(_plan(record))
    results = []
    with progress_bar(len(plan), "Sensitivity") as bar:
        for _, result, variant in plan:
            if not variant.used:
                posterior = variant.model.posterior(record.trial.cells, sampling)
                result = Result.of(result.name, variant.model, posterior, record.settings.level)
            results.append(result)
            bar.update()
    summary = summary_table(replace(record, results=tuple(results))).to_dict("records")
    rows = (
        {"parameter": parameter, **variant._asdict(), **{str(k): v for k, v in row.items()}}
        for (parameter, _, variant), row in zip(plan, summary, strict=True)
    )
    return frame(rows, COLUMNS)


def _plan(record: Record) -> Iterator[tuple[str, Result, Variant]]:
    for parameter in PARAMETERS:
        for result in record.results:
            for variant in variants(result.model, parameter, record.trial.cells):
                yield parameter, result, variant
