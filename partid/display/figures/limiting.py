"""Each model's interval today and in the large-sample limit."""

import math
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from partid.display.figures import forest
from partid.display.figures.forest import BOUNDS, THICK, THIN, Marks, Scale
from partid.display.figures.style import (
    ACCENT,
    INK,
    MUTED,
    PALE_ACCENT,
    Chart,
    canvas,
    label,
    message_chart,
)
from partid.support import digits

_TODAY: Marks = THIN | {"color": INK}
_NOTES = {
    "wider": "100%: limit is wider",
    "empty": "no limit: empty bounds",
    "not_computed": "not computed",
}


def limiting_chart(table: pd.DataFrame, level: float, margin: object = 0.0) -> Chart:
    """The two intervals of the `limiting_posterior` table, and the share that would remain."""
    scale, percent = Scale.of(margin=margin), digits.percent(level)
    if table.empty:
        return message_chart("No model of this fit has a limiting posterior.")
    rows: list[Any] = table.to_dict("records")
    labels = [label(row["model"]) for row in rows]
    with canvas(forest.rows_height(labels, least_cm=0.72) + 0.4) as figure:
        axes, shares = figure.subplots(1, 2, width_ratios=(2, 1))
        scale.draw(axes, table.filter(regex="_(low|high)$").to_numpy().ravel())
        forest.name_rows(axes, labels)
        axes.set_title(f"(a) {percent} intervals")
        for index, row in enumerate(rows):
            _draw_intervals(axes, index, row)
        _draw_shares(shares, rows)
        keys = {"Today": _TODAY, "In the large-sample limit": THICK, "Sharp bounds": BOUNDS}
        forest.add_legend(figure, keys | scale.keys)
    return Chart(
        figure,
        f"Each model's {percent} interval, today and in the large-sample limit. {_finding(rows)}",
    )


def _draw_intervals(axes: Axes, index: int, row: Any) -> None:
    forest.draw_bounds(
        axes, index, row["bound_low"], row["bound_high"], f"bounds-{index}", linewidth=15
    )
    for name, part, offset, marks in (
        ("today", "", -0.16, _TODAY),
        ("limit", "limit_", 0.16, THICK),
    ):
        ends = row[f"{part}conf_low"], row[f"{part}conf_high"]
        forest.draw_span(axes, index + offset, *ends, f"{name}-{index}", marks)
        dot: Marks = forest.DOT | {"color": marks["color"], "ms": 5}
        axes.plot(row[f"{part}estimate"], index + offset, **dot)


def _draw_shares(axes: Axes, rows: list[Any]) -> None:
    forest.name_rows(axes, [""] * len(rows))
    axes.set_title("(b) What remains")
    axes.set_xlim(0, 1)
    axes.set_xticks([0, 0.5, 1], ["0", "50%", "100%"])
    axes.set_xlabel("Share of today's width")
    for index, row in enumerate(rows):
        share = row["irreducible_share"]
        if not math.isnan(share):
            axes.barh(index, share, 0.6, color=PALE_ACCENT, gid=f"share-{index}")
            axes.barh(index, 1, 0.6, fill=False, edgecolor=ACCENT, linewidth=0.6, clip_on=False)
        text = _NOTES.get(row["status"], f"{share:.0%}")
        axes.text(0.03, index, text, va="center", color=MUTED if math.isnan(share) else INK)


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
