"""Each model's posterior density."""

import math

import numpy as np
from matplotlib.axes import Axes

from partid.core.cells import Floats
from partid.core.effects import equal_tailed
from partid.display.figures import estimates, forest
from partid.display.figures.estimates import Estimate
from partid.display.figures.intervals import bounds_key
from partid.display.figures.saving import Chart
from partid.display.figures.scale import Scale
from partid.display.figures.style import (
    ACCENT,
    MUTED,
    PALE,
    PALE_ACCENT,
    PALE_WARNING,
    WARNING,
    Marks,
    figure_of,
)
from partid.results.record import Comparison
from partid.support import digits

_BOUND: Marks = {"marker": "^", "ms": 4.5, "color": MUTED, "ls": "none", "zorder": 5}
_BINS = 200
_RIDGE_CM = 0.72
_BASELINE_CM = 0.31


def densities_chart(
    comparison: Comparison,
    effect: object = "risk_difference",
    models: object = None,
    margin: object = None,
) -> Chart:
    """Each model's posterior density, scaled to its own peak, with its interval shaded."""
    scale, level = Scale.of(comparison.trial, effect, margin), comparison.settings.level
    names = estimates.chosen_models([comparison], models)
    shown = [Estimate.of(comparison, comparison.result(name), scale) for name in names]
    curves = [_density(each.draws, scale, level) for each in shown]
    ends = [end for values, _ in curves for end in (*values[:1], *values[-1:])]
    ends += [end for each in shown for end in each.bounds]
    keys: dict[str, Marks] = {
        "Density, scaled to its peak": {"color": ACCENT},
        f"{digits.percent(level)} interval": {"color": PALE_ACCENT, "linewidth": 8},
    }
    keys |= bounds_key(shown, _BOUND) | scale.keys
    rows = [forest.Row(each.label, least_cm=0.9) for each in shown]
    with forest.forest(rows, scale, ends, keys) as (axes, heights):
        for index, (y, each, curve) in enumerate(zip(heights, shown, curves, strict=True)):
            _draw_ridge(axes, y + _BASELINE_CM, index, each, *curve)
            forest.draw_span(axes, y + _BASELINE_CM, *each.bounds, f"bounds-{index}", _BOUND)
    finding = estimates.finding(shown, scale, level)
    return Chart(figure_of(axes), f"Posterior densities of the {scale.name}. {finding}")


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
    bins = np.arange(_BINS)
    heights = np.exp(-0.5 * ((bins[:, None] - bins) / bandwidth) ** 2) @ counts
    centres = (edges[1:] + edges[:-1]) / 2
    return np.exp(centres) if scale.is_ratio else centres, heights / heights.max()


def _draw_ridge(
    axes: Axes, base: float, index: int, each: Estimate, values: Floats, heights: Floats
) -> None:
    axes.axhline(base, color=PALE, linewidth=0.6, zorder=0)
    if not values.size or math.isnan(each.low + each.high):
        return
    tops = base - _RIDGE_CM * heights
    inside = np.unique(values.clip(each.low, each.high))
    axes.fill_between(
        inside,
        np.interp(inside, values, tops),
        base,
        color=PALE_WARNING if each.fault else PALE_ACCENT,
        linewidth=0,
        gid=f"interval-{index}",
    )
    marks: Marks = {"color": WARNING, "linestyle": (0, (3, 1))} if each.fault else {"color": ACCENT}
    axes.plot(values, tops, gid=f"density-{index}", zorder=3, **marks)
