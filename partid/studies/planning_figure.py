"""A trial's plan as a figure."""

from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, PercentFormatter

from partid.display.figures.forest import add_legend
from partid.display.figures.saving import save
from partid.display.figures.style import MUTED, WARNING, canvas, label, series_style
from partid.studies.measures import runs_text
from partid.studies.planning_text import sides
from partid.support import digits
from partid.support.files import PathLike

_MOST_TICKS = 6
_CONTRADICTED: dict[str, Any] = {
    "color": WARNING,
    "linestyle": "none",
    "marker": "o",
    "markersize": 9,
    "fillstyle": "none",
    "clip_on": False,
}


def save_planning_figure(results: pd.DataFrame, path: PathLike) -> Path:
    """Draw the results of `plan_trial` to a .png, .svg or .pdf file."""
    return save(planning_figure(results), path)


def planning_figure(results: pd.DataFrame) -> Figure:
    """Width, with its floor, and the chances of a right and of a wrong conclusion, by size."""
    given = results.attrs["settings"]
    right, wrong = sides(given)
    models = results.groupby("model", sort=False)
    with canvas(13 + 0.15 * len(models)) as figure:
        layout = [["width"] * 6 + ["floor"] * 2, ["conclusive"] * 4 + ["wrong"] * 4]
        panels = figure.subplot_mosaic(layout)  # type: ignore[arg-type]
        panels["floor"].sharey(panels["width"])
        for index, (_, rows) in enumerate(models):
            style = {**series_style(index), "clip_on": False}
            for column in ("width", "conclusive", "wrong"):
                panels[column].plot(rows["size"], rows[column], **style)
            panels["floor"].plot(index, rows["floor_width"].iloc[0], **style)
        refuted = results[results["contradicted"].astype(float) > 0.5]
        keys = {
            label(f"{name} *" if name in set(refuted["model"]) else str(name)): series_style(i)
            for i, (name, _) in enumerate(models)
        }
        if len(refuted):
            keys["* Contradicted in most runs"] = _CONTRADICTED
            for column in ("width", "conclusive", "wrong"):
                panels[column].plot(refuted["size"], refuted[column], **_CONTRADICTED)
        runs = f"{runs_text(given['runs'])} at each size"
        panels["width"].set_title(runs, loc="right", color=MUTED, fontsize="medium")
        panels["width"].set_title(f"Mean width of the {digits.percent(given['level'])} interval")
        panels["width"].set_ylim(bottom=0)
        panels["floor"].set(
            title="Floor", xlabel="Large-sample limit", xticks=[], xlim=(-1, len(models))
        )
        panels["floor"].tick_params(labelleft=False)
        panels["conclusive"].set_title(f"Conclusive: {right or 'none, the truth is the margin'}")
        panels["wrong"].set_title(f"Confidently wrong: {wrong}")
        for column in ("conclusive", "wrong"):
            panels[column].set_ylim(-0.03, 1.03)
            panels[column].yaxis.set_major_formatter(PercentFormatter(1))
        for column in ("width", "conclusive", "wrong"):
            _size_axis(panels[column], sorted(set(results["size"])))
        add_legend(figure, keys)
    return figure


def _size_axis(axes: Axes, sizes: list[int]) -> None:
    """A log axis marked at the sizes, leaving out any too close to the last for its label."""
    gap = (sizes[-1] / sizes[0]) ** (1 / (_MOST_TICKS + 0.5))
    ticks = sizes[:1]
    for size in sizes[1:]:
        if size >= ticks[-1] * gap:
            ticks.append(size)
    axes.set(xscale="log", xlabel="People in both arms")
    axes.set_xticks(ticks, [f"{size:,.0f}" for size in ticks])
    axes.xaxis.set_minor_locator(NullLocator())
