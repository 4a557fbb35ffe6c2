"""How Ψ and the Bayes factor move as one setting of a model changes."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from partid.analyses.common import affordable, analysis, frame, limited_sampling, numbers
from partid.errors import PartidError
from partid.families.offers import HasSettings, Variant
from partid.results.record import Comparison, Result
from partid.results.tables import summary_row
from partid.support.progress import progress_bar
from partid.trial import Trial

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

_ORDER = ("sigma", "threshold", "beta", "imor", "prior")
_MOST_DRAWS = 5_000
_MOST_CELL_DRAWS = 80_000


@analysis("sensitivity")
def sensitivity_table(comparison: Comparison) -> pd.DataFrame:
    """One row for each setting of each model. The setting used is the fit's own row."""
    plan, rows = list(_plan(comparison)), []
    with progress_bar(len(plan), "Sensitivity") as bar:
        for parameter, result, (model, setting, value), used in plan:
            if not used:
                sampling = limited_sampling(comparison, model, _MOST_DRAWS, _MOST_CELL_DRAWS)
                posterior = model.fit(comparison.trial, replace(sampling, bound_draws=False))
                result = Result.of(result.name, model, posterior, comparison.settings.level)
            tried = {"parameter": parameter, "setting": setting, "value": value, "used": used}
            rows.append(tried | summary_row(comparison, result))
            bar.update()
    return frame(rows, COLUMNS)


def _plan(comparison: Comparison) -> Iterator[tuple[str, Result, Variant, bool]]:
    """The models on the table of counts, by parameter and then by model; then the others."""
    offered = [
        (result, parameter, variants)
        for result in comparison.results
        if isinstance(result.model, HasSettings)
        for parameter, variants in result.model.variants().items()
    ]
    order = list(dict.fromkeys([*_ORDER, *(parameter for _, parameter, _ in offered)]))
    offered.sort(key=lambda each: (each[0].model.takes != "cells", order.index(each[1])))
    for result, parameter, variants in offered:
        for variant in _to_try(variants, comparison.trial):
            yield parameter, result, variant, variant is variants[0]


def _to_try(variants: Sequence[Variant], trial: Trial) -> list[Variant]:
    """Those that the trial can take and afford, once each, in the order of their values."""
    own, *others = variants
    found: dict[str, Variant] = {}
    for variant in (
        own,
        *(affordable(others, trial.cells) if own.model.takes == "cells" else others),
    ):
        with suppress(PartidError, OverflowError):
            variant.model.check(trial)
            found.setdefault(variant.setting, variant)
    return sorted(found.values(), key=lambda variant: variant.value)
