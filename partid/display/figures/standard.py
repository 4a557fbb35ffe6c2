"""The standard analyses, one above another."""

import math
from typing import Any

import pandas as pd

from partid.display.figures import forest
from partid.display.figures.forest import BOUNDS, DOT, THIN, Scale
from partid.display.figures.style import Chart, canvas, label
from partid.support import digits


def standard_chart(table: pd.DataFrame, level: float, margin: object = 0.0) -> Chart:
    """Each estimate and confidence interval of the `familiar_analyses` table."""
    scale, percent = Scale.of(margin=margin), digits.percent(level)
    rows: list[Any] = table.to_dict("records")
    labels = [label(row["description"], 30) for row in rows]
    with canvas(forest.rows_height(labels)) as figure:
        axes = figure.subplots()
        scale.draw(axes, [*table["conf_low"], *table["conf_high"]])
        axes.set_xlabel("Unadjusted risk difference, treated minus control")
        forest.name_rows(axes, labels)
        for index, row in enumerate(rows):
            forest.draw_bounds(axes, index, row["bound_low"], row["bound_high"], f"bounds-{index}")
            ends = row["conf_low"], row["conf_high"]
            forest.draw_span(axes, index, *ends, f"interval-{index}", THIN)
            axes.plot(row["estimate"], index, gid=f"estimate-{index}", **DOT)
        forest.write_beside(axes, f"Estimate ({percent} interval)", [_numbers(r) for r in rows])
        keys = {"Estimate": DOT, f"{percent} confidence interval": THIN}
        forest.add_legend(figure, keys | {"Worst-case bounds": BOUNDS} | scale.keys)
    intervals = [(f"“{row['description']}”", row["conf_low"], row["conf_high"]) for row in rows]
    finding = scale.tally(intervals, f"{percent} confidence interval")
    return Chart(figure, f"The risk difference in the standard analyses. {finding}")


def _numbers(row: Any) -> str:
    interval = f"({digits.span(row['conf_low'], row['conf_high'])})"
    if math.isnan(row["estimate"]):
        return f"{digits.span(row['bound_low'], row['bound_high'])}\n{interval}"
    return f"{digits.fixed(row['estimate'])} {interval}"
