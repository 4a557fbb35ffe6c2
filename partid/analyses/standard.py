"""The analyses that trial reports usually give, on each arm's totals."""

import pandas as pd

from partid.analyses.common import Row, analysis, frame, numbers
from partid.core.cells import CONTROL, TREATED, Floats
from partid.core.frequentist.intervals import imbens_manski, is_sparse, newcombe
from partid.results.record import Comparison

COLUMNS = {
    "analysis": str,
    "description": str,
    **numbers("risk_control", "risk_treated", "estimate", "conf_low", "conf_high"),
    **numbers("bound_low", "bound_high"),
    "interval": str,
}
# The description, and whether the missing count as events in the (control, treated) arm.
_IMPUTATIONS = {
    "missing_as_non_event": ("Non-responder imputation (all missing as non-events)", (0, 0)),
    "missing_as_event": ("All missing as events", (1, 1)),
    "treated_missing_as_event": ("Missing as events if treated, non-events if control", (0, 1)),
    "control_missing_as_event": ("Missing as events if control, non-events if treated", (1, 0)),
}


@analysis("familiar_analyses")
def standard_table(comparison: Comparison) -> pd.DataFrame:
    """Complete cases, four single imputations and Imbens-Manski, none adjusted for covariates."""
    non_events, events, missing = comparison.trial.counts.sum(axis=(1, 2)).astype(float).T
    people, level = non_events + events + missing, comparison.settings.level
    rows = {"complete_case": _difference("Complete cases", events, people - missing, level)}
    for name, (description, imputed) in _IMPUTATIONS.items():
        rows[name] = _difference(description, events + missing * imputed, people, level)
    low, high = imbens_manski(events, events + missing, people, level)
    limits = "score" if is_sparse(events, events + missing, people) else "Wald"
    rows["imbens_manski"] = {
        "description": "Worst-case bounds, with the Imbens-Manski interval",
        "conf_low": low,
        "conf_high": high,
        "bound_low": rows["control_missing_as_event"]["estimate"],
        "bound_high": rows["treated_missing_as_event"]["estimate"],
        "interval": f"Imbens-Manski, {limits} limits",
    }
    return frame(({"analysis": name, **row} for name, row in rows.items()), COLUMNS)


def _difference(description: str, events: Floats, people: Floats, level: float) -> Row:
    risks = events / people
    low, high = newcombe(events, people, level)
    return {
        "description": description,
        "risk_control": risks[CONTROL],
        "risk_treated": risks[TREATED],
        "estimate": risks[TREATED] - risks[CONTROL],
        "conf_low": low,
        "conf_high": high,
        "interval": "Newcombe hybrid score",
    }
