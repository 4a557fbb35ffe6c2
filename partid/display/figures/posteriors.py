"""Each model's posterior, as intervals (the paper's Figure 3) and as densities."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.ndimage import gaussian_filter1d

from partid.core.cells import Floats
from partid.core.effects import effect_of, equal_tailed
from partid.display.figures import forest
from partid.display.figures.forest import BOUNDS, DOT, THICK, THIN, Marks, Scale
from partid.display.figures.style import (
    ACCENT,
    MUTED,
    PALE,
    PALE_ACCENT,
    WARNING,
    Chart,
    canvas,
    label,
)
from partid.display.numbers import estimate_and_interval
from partid.errors import PartidError, as_list, option
from partid.results.record import Comparison
from partid.results.tables import summary_rows
from partid.support import digits

SECOND_LEVEL = 0.8

_UNUSABLE = {"contradicted": "contradicted", "excluded": "excluded"}
_CONTRADICTED: Marks = {"color": WARNING}
_CROSS: Marks = DOT | {"marker": "X", "ms": 7.5, "color": WARNING}
_PALE_WARNING = "#f3d9c6"
_BINS = 200
_RIDGE_HEIGHT = 0.82
_BASELINE = 0.36


def intervals_chart(
    record: Comparison,
    effect: object = "risk_difference",
    models: object = None,
    margin: object = None,
) -> Chart:
    """Each model's mean, its 80% interval and that of the fit's level, and its sharp bounds."""
    scale, level = Scale.of(effect, margin), record.settings.level
    rows = _rows(record, scale, models)
    levels = sorted({level, SECOND_LEVEL}, reverse=True)
    lines = dict(zip(levels, (THIN, THICK), strict=False))
    spans = [{} if row["draws"] is None else _spans(row["draws"], levels) for row in rows]
    labels = [_row_label(row) for row in rows]
    with canvas(forest.rows_height(labels)) as figure:
        axes = figure.subplots()
        ends = [end for each in spans for span in each.values() for end in span]
        scale.draw(axes, [*ends, *_bound_ends(rows), *(row["estimate"] for row in rows)])
        forest.name_rows(axes, labels)
        for index, (row, each) in enumerate(zip(rows, spans, strict=True)):
            refuted = row["status"] in _UNUSABLE
            forest.draw_bounds(axes, index, row["bound_low"], row["bound_high"], f"bounds-{index}")
            for share, span in each.items():
                marks = lines[share] | (_CONTRADICTED if refuted else {})
                forest.draw_span(axes, index, *span, f"interval-{share:g}-{index}", marks)
            axes.plot(row["estimate"], index, gid=f"mean-{index}", **(_CROSS if refuted else DOT))
        heading = f"Mean ({digits.percent(level)} interval)"
        forest.write_beside(axes, heading, [_numbers(row) for row in rows])
        keys = {"Mean": DOT} | {digits.percent(each): lines[each] for each in levels[::-1]}
        if marked := [
            word for key, word in _UNUSABLE.items() if any(r["status"] == key for r in rows)
        ]:
            keys[" or ".join(marked).capitalize()] = _CROSS
        forest.add_legend(figure, keys | _bounds_key(rows, BOUNDS) | scale.keys)
    return Chart(figure, f"Interval plot of the {scale.name}. {_finding(rows, scale, level)}")


def densities_chart(
    record: Comparison,
    effect: object = "risk_difference",
    models: object = None,
    margin: object = None,
) -> Chart:
    """Each model's posterior density, scaled to its own peak, with its interval shaded."""
    scale, level = Scale.of(effect, margin), record.settings.level
    rows = _rows(record, scale, models)
    curves = [_density(row["draws"], scale, level) for row in rows]
    labels = [_row_label(row) for row in rows]
    ticks: Marks = {"marker": "^", "ms": 4.5, "color": MUTED, "ls": "none", "zorder": 5}
    with canvas(forest.rows_height(labels, least_cm=0.9)) as figure:
        axes = figure.subplots()
        ends = [end for values, _ in curves for end in (*values[:1], *values[-1:])]
        scale.draw(axes, [*ends, *_bound_ends(rows)])
        forest.name_rows(axes, labels)
        for index, (row, curve) in enumerate(zip(rows, curves, strict=True)):
            _draw_ridge(axes, index, row, *curve)
            ends = [row["bound_low"], row["bound_high"]]
            forest.draw_span(axes, index + _BASELINE, ends[0], ends[1], f"bounds-{index}", ticks)
        keys: dict[str, Marks] = {
            "Density, scaled to its peak": {"color": ACCENT},
            f"{digits.percent(level)} interval": {"color": PALE_ACCENT, "linewidth": 8},
        }
        forest.add_legend(figure, keys | _bounds_key(rows, ticks) | scale.keys)
    return Chart(figure, f"Posterior densities of the {scale.name}. {_finding(rows, scale, level)}")


def _rows(record: Comparison, scale: Scale, models: object) -> list[Any]:
    """The summary's rows for the chosen models, each with its draws of the effect."""
    doubted = {r.name for r in record.results if r.status == "ok" and record.why_excluded(r)}
    if models is not None:
        names = as_list(models)
        if not names:
            raise PartidError(
                f"{option('models')} is empty. Name a model, or leave it out for all.", "models"
            )
        chosen = dict.fromkeys(record.result(str(name), "models") for name in names)
        record = replace(record, results=tuple(chosen))
    rows = [row for _, row in summary_rows(record, scale.effect)]
    for row, result in zip(rows, record.results, strict=True):
        row["draws"] = None if result.risks is None else effect_of(result.risks, scale.effect)
        row["status"] = "excluded" if result.name in doubted else row["status"]
        row["empty"] = result.has_empty_bounds
    return rows


def _spans(draws: Floats, levels: list[float]) -> dict[float, tuple[float, float]]:
    with np.errstate(invalid="ignore"):
        return {level: equal_tailed(draws, level) for level in levels}


def _bound_ends(rows: list[Any]) -> list[float]:
    return [row[end] for row in rows for end in ("bound_low", "bound_high")]


def _bounds_key(rows: list[Any], marks: Marks) -> dict[str, Marks]:
    return {} if np.isnan(_bound_ends(rows)).all() else {"Sharp bounds": marks}


def _row_label(row: Any) -> str:
    note = "empty bounds" if row["status"] == "ok" and row["empty"] else row["status"]
    return label(row["model"]) + ("" if note == "ok" else f"\n({note.replace('_', ' ')})")


def _numbers(row: Any) -> str:
    if row["draws"] is None:
        return digits.NOT_APPLICABLE
    estimate, interval = estimate_and_interval(row)
    return f"{estimate} ({interval})"


def _finding(rows: list[Any], scale: Scale, level: float) -> str:
    usable = [(r["model"], r["conf_low"], r["conf_high"]) for r in rows if r["status"] == "ok"]
    sentences = [scale.tally(usable, f"{digits.percent(level)} interval")]
    for status, words in (
        ("contradicted", "The data contradict"),
        ("excluded", "Excluded:"),
        ("not_computed", "Not computed:"),
    ):
        if names := [row["model"] for row in rows if row["status"] == status]:
            sentences.append(f"{words} {digits.listed(names)}.")
    return " ".join(filter(None, sentences))


def _density(draws: Floats | None, scale: Scale, level: float) -> tuple[Floats, Floats]:
    """Values and heights, up to 1, of a kernel estimate on the axis's own scale."""
    with np.errstate(divide="ignore"):
        values = np.empty(0) if draws is None else np.log(draws) if scale.is_ratio else draws
    values = values[np.isfinite(values)]
    if not values.size:
        return values, values
    tail = (1 - max(0.9995, level)) / 2
    low, high = np.quantile(values, [tail, 1 - tail], method="nearest")
    counts, edges = np.histogram(values, _BINS, (low, max(high, low + 1e-9)))
    # Silverman's rule, on the spread of the middle half where a tail is long.
    spread = min(values.std(), np.ptp(equal_tailed(values, 0.5)) / 1.34)
    bandwidth = max(1.06 * spread * values.size**-0.2 / (edges[1] - edges[0]), 0.5)
    heights = gaussian_filter1d(counts.astype(float), bandwidth)
    centres = (edges[1:] + edges[:-1]) / 2
    return np.exp(centres) if scale.is_ratio else centres, heights / heights.max()


def _draw_ridge(axes: Axes, index: int, row: Any, values: Floats, heights: Floats) -> None:
    base = index + _BASELINE
    axes.axhline(base, color=PALE, linewidth=0.6, zorder=0)
    if not values.size or math.isnan(row["conf_low"] + row["conf_high"]):
        return
    refuted = row["status"] in _UNUSABLE
    tops = base - _RIDGE_HEIGHT * heights
    inside = np.unique(values.clip(row["conf_low"], row["conf_high"]))
    axes.fill_between(
        inside,
        np.interp(inside, values, tops),
        base,
        color=_PALE_WARNING if refuted else PALE_ACCENT,
        linewidth=0,
        gid=f"interval-{index}",
    )
    marks: Marks = {"color": WARNING, "linestyle": (0, (3, 1))} if refuted else {"color": ACCENT}
    axes.plot(values, tops, gid=f"density-{index}", zorder=3, **marks)
