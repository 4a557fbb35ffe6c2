"""Forest plots of models, arms and subgroups. That of one comparison is the paper's Figure 3."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
from matplotlib.axes import Axes

from partid.display.figures import estimates, forest
from partid.display.figures.estimates import Estimate
from partid.display.figures.forest import BOUNDS, CROSS, DOT, THICK, THIN, Row
from partid.display.figures.saving import Chart
from partid.display.figures.scale import Scale
from partid.display.figures.style import WARNING, Marks, figure_of
from partid.results.record import Comparison
from partid.support import digits

SECOND_LEVEL = 0.8


def intervals_chart(
    comparisons: Sequence[Comparison],
    models: object = None,
    effect: object = "risk_difference",
    margin: object = None,
    event_is: object = None,
) -> Chart:
    """Each estimate, its 80% interval and that of the fit's level, and its sharp bounds."""
    scale = Scale.of(comparisons[0].trial, effect, margin, event_is)
    level = comparisons[0].settings.level
    named = list(_named(comparisons, estimates.chosen_models(comparisons, models), scale))
    rows = []
    for heading, group in groupby(named, key=lambda each: each[0]):
        rows += [forest.heading(heading)] * bool(heading)
        rows += [Row(each.label, each.numbers) for _, each in group]
    shown = [each for _, each in named]
    lines = dict(zip(sorted({level, SECOND_LEVEL}, reverse=True), (THIN, THICK), strict=False))
    values = [v for each in shown for v in (each.centre, *each.bounds, *each.span(max(lines)))]
    keys = {estimates.centre_name(scale): DOT}
    keys |= {digits.percent(share): lines[share] for share in sorted(lines)}
    keys |= fault_key(shown) | bounds_key(shown, BOUNDS) | scale.keys
    beside = estimates.numbers_heading(scale, level)
    sides = scale.sides(*estimates.arm_names(comparisons))
    with forest.forest(rows, scale, values, keys, beside=beside, sides=sides) as (axes, heights):
        for index, (y, each) in enumerate(zip(heights, shown, strict=True)):
            _draw(axes, y, index, each, lines)
    in_full = [replace(each, name=f"{each.name} ({at})") if at else each for at, each in named]
    finding = estimates.finding(in_full, scale, level)
    return Chart(figure_of(axes), f"Interval plot of the {scale.name}. {finding}")


def fault_key(shown: Sequence[Estimate]) -> dict[str, Marks]:
    """The legend's entry for the models that are drawn but not to be used."""
    faults = sorted({each.fault for each in shown if each.fault and each.draws is not None})
    return {" or ".join(faults).capitalize(): CROSS} if faults else {}


def bounds_key(shown: Sequence[Estimate], marks: Marks) -> dict[str, Marks]:
    """The legend's entry for the bounds, if any model has them."""
    return {} if np.isnan([each.bounds for each in shown]).all() else {"Sharp bounds": marks}


def _named(
    comparisons: Sequence[Comparison], models: list[str], scale: Scale
) -> Iterator[tuple[str, Estimate]]:
    """Each estimate under its heading. The last of model, arm and subgroup to vary names it."""
    arms = list(dict.fromkeys(each.treated for each in comparisons))
    has_subgroups = len({each.subgroup for each in comparisons}) > 1
    for model in models:
        for each in sorted(comparisons, key=lambda each: arms.index(each.treated)):
            names = [model] * (len(models) > 1 or len(comparisons) == 1)
            names += [estimates.arm_names([each])[1]] * (len(arms) > 1)
            subgroup = f"{each.trial.design.by} = {each.subgroup}" if each.subgroup else "Everyone"
            names += [subgroup] * has_subgroups
            if result := each.find(model):
                yield (
                    ", ".join(names[:-1]),
                    replace(Estimate.of(each, result, scale), name=names[-1]),
                )


def _draw(axes: Axes, y: float, index: int, each: Estimate, lines: dict[float, Marks]) -> None:
    forest.draw_bounds(axes, y, *each.bounds, f"bounds-{index}")
    for share, marks in lines.items():
        colour = {"color": WARNING} if each.fault else {}
        forest.draw_span(axes, y, *each.span(share), f"interval-{share:g}-{index}", marks | colour)
    forest.draw_point(axes, y, each.centre, f"mean-{index}", CROSS if each.fault else DOT)
