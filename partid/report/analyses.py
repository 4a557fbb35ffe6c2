"""The further analyses as tables and sentences."""

import math
from typing import Any

import pandas as pd

from partid.analyses.conclusion import Question
from partid.analyses.tipping_result import Tipping, ratio_text, share_text
from partid.core.cells import CONTROL, TREATED
from partid.display.marks import excluded_rows, marked, marks_note
from partid.report.parts import Table
from partid.results.record import Comparison
from partid.results.tables import Row
from partid.support import digits

SETTINGS = {"sigma": "σ", "threshold": "t", "beta": "(a, b)", "prior": "the prior"}
_RANGED = ("estimate", "conf_low", "conf_high")
_NO_LIMIT = {"empty": "no limit", "not_computed": "not computed"}


def tipping_table(tipping: Tipping) -> Table | None:
    """MAR and each tipping point; None where there is no tipping point."""
    if tipping.nearest is None:
        return None
    points = {
        "Missing at random": tipping.mar,
        "Nearest tipping point": tipping.nearest,
        "In the other direction": tipping.opposite,
        "Treated arm alone": tipping.treated_only if all(tipping.has_missing) else None,
        "Control arm alone": tipping.control_only if all(tipping.has_missing) else None,
    }
    arms = (TREATED, CONTROL)
    rows = [
        [
            label,
            *(ratio_text(point.odds_ratios[arm]) for arm in arms),
            *(
                share_text(point.missing_risks[arm])
                if tipping.has_missing[arm]
                else digits.NOT_APPLICABLE
                for arm in arms
            ),
            digits.fixed(point.estimate, 2),
            # One end is on the margin: rounding keeps its 0 from showing a sign.
            digits.span(round(point.conf_low, 6), round(point.conf_high, 6), 2),
        ]
        for label, point in points.items()
        if point
    ]
    interval = f"{digits.percent(tipping.level)} interval"
    return Table(
        "What one would have to believe of the missing for the conclusion to change.",
        ["", "Treated", "Control", "Treated", "Control", "Mean", interval],
        rows,
        groups=["", *["Odds ratio"] * 2, *["Missing with the event"] * 2, *["Risk difference"] * 2],
    )


def standard_table(frame: pd.DataFrame, level: float) -> Table:
    """Complete cases, single imputations and the worst-case bounds."""
    rows = [
        [
            row["description"],
            digits.fixed(row["risk_treated"]),
            digits.fixed(row["risk_control"]),
            digits.span(row["bound_low"], row["bound_high"])
            if math.isnan(row["estimate"])
            else digits.fixed(row["estimate"]),
            digits.span(row["conf_low"], row["conf_high"]),
        ]
        for row in _rows(frame)
    ]
    return Table(
        "The standard analyses, on each arm's totals.",
        ["Analysis", "Treated", "Control", "Estimate", f"{digits.percent(level)} interval"],
        rows,
        note=f"Confidence intervals: {'; '.join(dict.fromkeys(frame['interval']))}.",
        groups=["", "Risk", "Risk", "Risk difference", "Risk difference"],
    )


def sensitivity_table(record: Comparison, frame: pd.DataFrame, question: Question) -> Table:
    """For each setting of each model, the range of what its other values give."""
    rows = []
    for _, group in frame.groupby(["parameter", "model"], sort=False):
        tried = _rows(group)
        factors = group["log_bayes_factor"].dropna()
        ends = [digits.bayes_factor(end) for end in (factors.min(), factors.max())]
        rows.append(
            [
                SETTINGS[tried[0]["parameter"]].removeprefix("the "),
                marked(record, record.result(tried[0]["model"])),
                *(_range(group[name].min(), group[name].max()) for name in _RANGED),
                " to ".join(dict.fromkeys(ends)),
                _changes(tried, question),
            ]
        )
    interval = f"{digits.percent(record.settings.level)} interval"
    return Table(
        "The range of each result as one setting is varied.",
        ["Setting", "Model", "Mean", "Lower end", "Upper end", "Bayes factor", "What changes"],
        rows,
        note=marks_note(record, map(record.result, dict.fromkeys(frame["model"])))
        + "The conclusion is where the interval lies; the verdict is whether the model is "
        "contradicted. An end very near the line can change sides by simulation error alone. The "
        "figures show the values tried.",
        labels=2,
        groups=["", "", "", interval, interval, "", ""],
    )


def sensitivity_sentence(record: Comparison, frame: pd.DataFrame, question: Question) -> str:
    """Which of the usable models reach another conclusion under another setting."""
    usable = [result.name for result in record.results if not record.why_excluded(result)]
    moved = [
        name for name in usable if len(_sides(_rows(frame[frame["model"] == name]), question)) > 1
    ]
    line = question.line
    if not set(usable) & set(frame["model"]):
        return ""
    if not moved:
        return f"No setting that was tried moves the interval of a usable model across {line}."
    return f"Whether the interval clears {line} depends on a setting for {digits.listed(moved)}."


def limiting_table(record: Comparison, frame: pd.DataFrame) -> Table:
    """Each model's interval today, and in the large-sample limit."""
    limits = _rows(frame)
    results = [record.result(row["model"]) for row in limits]
    rows = [
        [
            marked(record, result),
            digits.span(row["conf_low"], row["conf_high"], 2),
            _NO_LIMIT.get(row["status"]) or _range(row["limit_conf_low"], row["limit_conf_high"]),
            *_shares(row["irreducible_share"]),
        ]
        for row, result in zip(limits, results, strict=True)
    ]
    notes = {
        "empty": "No limit: the observed proportions, taken as exact, break the assumption.",
        "wider": "Where the limit is the wider, today's interval is narrowed by the prior.",
    }
    found = [note for status, note in notes.items() if status in set(frame["status"])]
    interval = f"{digits.percent(record.settings.level)} interval"
    return Table(
        "How much of each interval more participants could remove.",
        ["Model", "This trial", "Large-sample limit", "Could go", "Would stay"],
        rows,
        note=marks_note(record, results) + " ".join(found),
        faint=excluded_rows(record, results),
        groups=["", interval, interval, "Share of the width", "Share of the width"],
    )


def _rows(frame: pd.DataFrame) -> list[Row]:
    rows: list[Any] = frame.to_dict("records")
    return rows


def _range(low: float, high: float) -> str:
    return " to ".join(dict.fromkeys(digits.fixed(end, 2) for end in (low, high)))


def _sides(tried: list[Row], question: Question) -> set[str]:
    computed = (row for row in tried if row["status"] != "not_computed")
    return {question.side(row["conf_low"], row["conf_high"]) for row in computed}


def _changes(tried: list[Row], question: Question) -> str:
    """Whether the conclusion, or the verdict on the assumption, differs between the settings."""
    changed = {
        "conclusion": len(_sides(tried, question)) > 1,
        "verdict": {"ok", "contradicted"} <= {row["status"] for row in tried},
    }
    names = [name for name, differs in changed.items() if differs]
    return "both" if len(names) == 2 else names[0] if names else "nothing"


def _shares(kept: float) -> list[str]:
    if math.isnan(kept):
        return [digits.NOT_APPLICABLE] * 2
    percent = round(100 * kept)
    return [f"{100 - percent}%", f"{percent}%"]
