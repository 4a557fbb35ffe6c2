"""How tables and sentences mark the models that should not be used."""

from collections.abc import Iterable

from partid.results.record import Comparison, Result
from partid.results.tables import summary_row
from partid.support import digits

_VISIBLE = 0.02
"""The share of its interval's width by which an estimate is plainly outside its bounds."""


def exclusions_text(comparison: Comparison, results: Iterable[Result]) -> str:
    """Those of `results` that are excluded, as "a and b (why); c (why)"."""
    names: dict[str, list[str]] = {}
    for result in results:
        if exclusion := comparison.why_excluded(result):
            names.setdefault(exclusion, []).append(result.name)
    return "; ".join(f"{digits.listed(each)} ({why})" for why, each in names.items())


def marked(comparison: Comparison, result: Result) -> str:
    """A model's name, with a dagger if it should not be used."""
    return f"{result.name} †" if comparison.why_excluded(result) else result.name


def marks_note(comparison: Comparison, results: Iterable[Result]) -> str:
    """What the daggers of `marked` mean, if there are any."""
    text = exclusions_text(comparison, results)
    return f"† Do not use: {text}. " if text else ""


def outside_bounds_note(rows: Iterable[tuple[Comparison, Result]]) -> str:
    """Why an estimate of Ψ lies outside its own bounds, if any plainly does."""
    names = []
    for comparison, result in rows:
        row = summary_row(comparison, result)
        beyond = max(row["bound_low"] - row["estimate"], row["estimate"] - row["bound_high"])
        if beyond > max(3 * row["mcse"], _VISIBLE * (row["conf_high"] - row["conf_low"])):
            names.append(result.name)
    if not names:
        return ""
    return (
        f"Under {digits.listed(list(dict.fromkeys(names)))}, an estimate lies outside its bounds. "
        "The bounds take the observed proportions as exact. The estimate allows for their sampling "
        "error, and the prior pulls it."
    )


def excluded_rows(comparison: Comparison, results: Iterable[Result]) -> list[int]:
    """The places of the models that should not be used."""
    return [i for i, result in enumerate(results) if comparison.why_excluded(result)]
