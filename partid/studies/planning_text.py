"""A trial's plan as plain text for a terminal."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from partid.studies.measures import runs_text
from partid.support import digits
from partid.support.terminal import aligned, paragraphs

_SHARES = ("above", "below", "conclusive", "wrong", "coverage", "contradicted")


def planning_text(results: pd.DataFrame) -> str:
    """The assumptions, a row for each model and size, and how to read them."""
    given = results.attrs["settings"]
    lines = [["model", "people", "width", *_SHARES]]
    floors = [["model", "width", "interval", "bounds"]]
    for model, block in results.groupby("model", sort=False):
        rows: list[Any] = block.to_dict("records")
        for row in rows:
            name = str(model) if row is rows[0] else ""
            shares = [digits.fixed(row[column], 2) for column in _SHARES]
            lines.append([name, f"{row['size']:,.0f}", digits.fixed(row["width"]), *shares])
        width, *ends = (rows[0][f"floor_{part}"] for part in ("width", "low", "high"))
        bounds = digits.span(rows[0]["bound_low"], rows[0]["bound_high"])
        floors.append([str(model), digits.fixed(width), digits.span(*ends), bounds])
    blocks = [
        paragraphs(_assumptions(given)),
        aligned(lines),
        f"The floor: the interval in the large-sample limit\n{aligned(floors)}",
        paragraphs(_legend(results)),
        f"{runs_text(given['runs'])} at each size, {given['draws']:,.0f} draws, "
        f"seed {int(given['seed'])}.",
    ]
    return "\n\n".join(blocks)


def sides(settings: dict[str, Any]) -> tuple[str | None, str]:
    """Where a conclusive interval lies, and a wrong one. None is right on the margin itself."""
    margin = settings["margin"]
    gap = round(settings["treated_risk"] - settings["control_risk"] - margin, 12)
    above, below = f"above {margin:g}", f"below {margin:g}"
    if gap == 0:
        return None, f"above or {below}"
    return (above, below) if gap > 0 else (below, above)


def _assumptions(given: dict[str, Any]) -> Iterator[str]:
    control, treated = given["control_risk"], given["treated_risk"]
    yield (
        f"Risk of the event: {control:g} (control) and {treated:g} (treated), a difference of "
        f"{round(treated - control, 12):g}. {digits.percent(given['treated_share'])} are treated."
    )
    yield "Missing: {} (control) and {} (treated).".format(*map(digits.percent, given["missing"]))
    yield (
        "Informative missingness odds ratio (the odds of the event, missing over observed): "
        "{:g} (control) and {:g} (treated).".format(*given["missing_odds_ratio"])
    )
    if given["instrument_strength"] is None:
        yield "No instrument."
    else:
        yield (
            f"Instrument: at one level ({digits.percent(given['instrument_share'])} of people), "
            f"the odds of being missing are {given['instrument_strength']:g} times those at the "
            f"other. Its odds ratio for the event is {given['instrument_effect']:g} (1 is valid)."
        )


def _legend(results: pd.DataFrame) -> Iterator[str]:
    given = results.attrs["settings"]
    right, wrong = sides(given)
    yield f"width: the mean width of the {digits.percent(given['level'])} interval."
    yield (
        f"above, below: the chance that the interval lies wholly above, or wholly below, "
        f"{given['margin']:g}. The side that your trial aims for gives its power, or its type I "
        "error if the truth is not on that side."
    )
    if right:
        yield f"conclusive: the chance that the interval lies wholly {right}, as the truth does."
    else:
        yield "conclusive: 0, as the true difference is the margin itself."
    yield f"wrong: the chance that it lies wholly {wrong}."
    yield "coverage: the chance that it holds the true difference."
    yield "contradicted: the chance that the data contradict the model's instrument assumption."
    yield "bounds: the identification region, which no sample size narrows."
    if results["floor_width"].isna().any():
        yield "A model has no floor where a large enough trial would refute it, or not identify it."
    if given["runs"] > 1:
        chance = 0.5 / given["runs"] ** 0.5
        yield (
            f"The simulation error is at most {chance:.3f} in a chance and "
            f"{results['width_mcse'].max():.4f} in a width."
        )
