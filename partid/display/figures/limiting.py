"""Each model's interval today and in the large-sample limit."""

import math
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from partid.display.figures import forest
from partid.display.figures.forest import BOUNDS, THICK, THIN
from partid.display.figures.saving import Chart, message_chart
from partid.display.figures.scale import Scale
from partid.display.figures.style import (
    ACCENT,
    INK,
    MUTED,
    PALE_ACCENT,
    WIDTH_CM,
    Marks,
    figure_of,
    label,
    write,
)
from partid.results.record import Comparison
from partid.support import digits

_TODAY: Marks = THIN | {"color": INK}
_NOTES = {
    "wider": "100%: limit is wider",
    "empty": "no limit: empty bounds",
    "not_computed": "not computed",
}
_SHARES_CM = 3.6
_PAD_CM = 0.5


def limiting_chart(comparison: Comparison, table: pd.DataFrame, margin: object = None) -> Chart:
    """The two intervals of the `limiting_posterior` table, and the share that would remain."""
    scale = Scale.of(comparison.trial, margin=margin)
    if table.empty:
        return message_chart("No model of this fit has a large-sample limit.")
    percent = digits.percent(comparison.settings.level)
    found: list[Any] = table.to_dict("records")
    rows = [forest.Row(label(row["model"]), least_cm=0.72) for row in found]
    values = table.filter(regex="_(low|high)$").to_numpy().ravel()
    keys = {f"{percent} interval today": _TODAY, "In the large-sample limit": THICK}
    keys |= {"Sharp bounds": BOUNDS} | scale.keys
    with forest.forest(rows, scale, values, keys, spare_cm=_SHARES_CM + _PAD_CM) as (axes, heights):
        for index, (y, row) in enumerate(zip(heights, found, strict=True)):
            _draw_intervals(axes, y, index, row)
        _draw_shares(axes, heights, found)
    return Chart(
        figure_of(axes),
        f"Each model's {percent} interval, today and in the large-sample limit. {_finding(found)}",
    )


def _draw_intervals(axes: Axes, y: float, index: int, row: Any) -> None:
    forest.draw_bounds(
        axes, y, row["bound_low"], row["bound_high"], f"bounds-{index}", linewidth=15
    )
    for name, part, at, marks in (
        ("today", "", y - 0.12, _TODAY),
        ("limit", "limit_", y + 0.12, THICK),
    ):
        ends = row[f"{part}conf_low"], row[f"{part}conf_high"]
        forest.draw_span(axes, at, *ends, f"{name}-{index}", marks)
        dot = forest.DOT | {"color": marks["color"], "ms": 5}
        forest.draw_point(axes, at, row[f"{part}estimate"], f"{name}-mean-{index}", dot)


def _draw_shares(beside: Axes, heights: list[float], rows: list[Any]) -> None:
    figure, (bottom, top) = figure_of(beside), beside.get_ylim()
    left = WIDTH_CM - _SHARES_CM - _PAD_CM
    axes = forest.row_axes(figure, left, top, _SHARES_CM, bottom - top)
    axes.set_xlim(0, 1)
    axes.set_xticks([0, 0.5, 1], ["0", "50%", "100%"])
    title = "Width that would remain"
    write(figure, left + _SHARES_CM / 2, bottom + forest.AXIS_CM + 0.19, title, ha="center")
    for index, (y, row) in enumerate(zip(heights, rows, strict=True)):
        share = row["irreducible_share"]
        if not math.isnan(share):
            axes.barh(y, share, 0.44, color=PALE_ACCENT, gid=f"share-{index}")
            axes.barh(y, 1, 0.44, fill=False, edgecolor=ACCENT, linewidth=0.6, clip_on=False)
        text = _NOTES.get(row["status"], f"{share:.0%}")
        axes.text(0.03, y, text, va="center", color=MUTED if math.isnan(share) else INK)


def _finding(rows: list[Any]) -> str:
    known = [row for row in rows if not math.isnan(row["irreducible_share"])]
    shares = [f"{row['irreducible_share']:.0%} for {row['model']}" for row in known]
    empty = [row["model"] for row in rows if row["status"] == "empty"]
    sentences = [
        shares
        and f"The share of the width that no sample size removes is {digits.listed(shares)}.",
        empty and f"There is no limit for {digits.listed(empty)}, as the bounds are empty.",
    ]
    return " ".join(sentence for sentence in sentences if isinstance(sentence, str))
