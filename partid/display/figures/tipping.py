"""The tipping point as a heat map."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from scipy.interpolate import RegularGridInterpolator

from partid.analyses.tipping_result import Tipping, ratio_text
from partid.core.cells import Floats
from partid.display.figures.forest import Marks
from partid.display.figures.style import INK, MUTED, WARNING, WIDTH_CM, Chart, canvas
from partid.errors import PartidError, option
from partid.support import digits

_HEIGHT_CM = 11.0
# Lightness falls steadily, and stays light enough for black lines.
_SHADES = LinearSegmentedColormap.from_list("tipping", ["#fffbe6", "#c9e5dc", "#8dbddd", "#6497d1"])
_LIMITS = {"conf_low": ("Lower", "solid"), "conf_high": ("Upper", "dashed")}
_MAR: Marks = {"marker": "o", "ms": 7, "mfc": "white", "mec": INK, "mew": 1.2, "ls": "none"}
_NEAREST: Marks = {
    "marker": "D",
    "ms": 6.5,
    "mfc": WARNING,
    "mec": "white",
    "mew": 0.8,
    "ls": "none",
}
_REGIONS = {
    "above": ("More events\nwith treatment", "Interval above\nthe margin"),
    "spans": ("Inconclusive", "Interval includes\nthe margin"),
    "below": ("Fewer events\nwith treatment", "Interval below\nthe margin"),
}
_PLACES = 51
_LABEL_SIZE = np.array([0.3, 0.115])


def tipping_chart(tipping: Tipping) -> Chart:
    """The posterior mean of Ψ over the grid, and the lines where the conclusion changes."""
    grid = np.log(np.unique(tipping.table["odds_ratio_control"]))
    if len(grid) < 2:
        raise PartidError(
            f"A heat map needs at least two values in {option('odds_ratios')}. Give more.",
            "odds_ratios",
        )
    with canvas(_HEIGHT_CM) as figure:
        figure.set_layout_engine("none")
        axes = _place(figure, 1.75, 1.2, 8.5, 8.5)
        _draw_heat(figure, axes, grid, _surface(tipping, "estimate"))
        keys = _draw_lines(axes, grid, tipping) | _draw_points(axes, tipping)
        _draw_axes(axes, grid, tipping)
        _name_regions(axes, grid, tipping)
        figure.legend(
            [Line2D([], [], **marks) for marks in keys.values()],
            list(keys),
            loc="upper left",
            bbox_to_anchor=(12.2 / WIDTH_CM, 9.7 / _HEIGHT_CM),
            borderaxespad=0,
            borderpad=0,
            labelspacing=0.9,
        )
    return Chart(figure, f"Heat map of the risk difference by odds ratio. {tipping.headline}")


def _place(figure: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    """Axes at a place given in cm."""
    return figure.add_axes(
        (left / WIDTH_CM, bottom / _HEIGHT_CM, width / WIDTH_CM, height / _HEIGHT_CM)
    )


def _surface(tipping: Tipping, column: str) -> Floats:
    """A column as `[treated, control]`."""
    by = {"index": "odds_ratio_treated", "columns": "odds_ratio_control"}
    return tipping.table.pivot_table(column, **by).to_numpy()  # type: ignore[arg-type]


def _draw_heat(figure: Figure, axes: Axes, grid: Floats, estimates: Floats) -> None:
    levels = MaxNLocator(12, steps=[1, 2, 5, 10]).tick_values(estimates.min(), estimates.max())
    heat = axes.contourf(grid, grid, estimates, levels, cmap=_SHADES)
    heat.set(gid="heat", edgecolor="face", linewidth=0.2)
    bar = figure.colorbar(
        heat,
        _place(figure, 12.4, 1.2, 4.1, 0.35),
        orientation="horizontal",
        ticks=MaxNLocator(4, steps=[1, 2, 5, 10]),
    )
    bar.ax.set_title("Posterior mean of Ψ,\ntreated minus control", fontsize="medium")


def _draw_lines(axes: Axes, grid: Floats, tipping: Tipping) -> dict[str, Marks]:
    margin, keys = tipping.question.margin, {}
    for column, (end, dashes) in _LIMITS.items():
        limits = _surface(tipping, column)
        if limits.min() < margin < limits.max():
            line = axes.contour(
                grid, grid, limits, [margin], colors=INK, linewidths=1.4, linestyles=dashes
            )
            line.set_gid(column)
            name = f"{end} {digits.percent(tipping.level)} limit\nequals {margin:g}"
            keys[name] = {"color": INK, "linewidth": 1.4, "linestyle": dashes}
    return keys


def _draw_points(axes: Axes, tipping: Tipping) -> dict[str, Marks]:
    keys: dict[str, Marks] = {}
    if tipping.mar.is_within(*tipping.grid_ends):
        axes.plot(0, 0, gid="mar", zorder=5, clip_on=False, **_MAR)
        keys["Missing at random"] = _MAR
    if (nearest := tipping.nearest) is None:
        return keys | {"No tipping point\nat any odds ratio": {"ls": "none"}}
    control, treated = map(ratio_text, nearest.odds_ratios)
    ratios = f"control {control},\ntreated {treated}"
    if not tipping.on_grid:
        return keys | {f"The nearest tipping\npoint is off this grid:\n{ratios}": {"ls": "none"}}
    x, y = nearest.log_odds_ratios
    axes.plot([0, x], [0, y], color=INK, linewidth=0.6, zorder=4)
    axes.plot(x, y, gid="nearest", zorder=6, clip_on=False, **_NEAREST)
    return keys | {f"Nearest tipping point:\n{ratios}": _NEAREST}


def _draw_axes(axes: Axes, grid: Floats, tipping: Tipping) -> None:
    """Odds ratios below and left, and what they mean for the missing above and right."""
    nodes = _tick_nodes(grid)
    ratios = [_tick_text(math.exp(value)) for value in grid[nodes]]
    axes.set(xlim=grid[[0, -1]], ylim=grid[[0, -1]])
    sides: Any = (
        ("control", axes.xaxis, axes.secondary_xaxis("top").xaxis),
        ("treated", axes.yaxis, axes.secondary_yaxis("right").yaxis),
    )
    for arm, near, far in sides:
        shares = tipping.table.groupby(f"odds_ratio_{arm}")[f"missing_risk_{arm}"].first()
        near.set_ticks(grid[nodes], ratios)
        near.set_label_text(f"{arm.title()} arm: odds ratio of the event, missing against observed")
        far.set_ticks(
            grid[nodes], [_share_tick(share) for share in shares.iloc[nodes]], color=MUTED
        )
        far.set_label_text(f"Share of the {arm} arm's missing with the event", color=MUTED)


def _tick_nodes(grid: Floats) -> list[int]:
    """Nodes far enough apart to label, counted outward from the one nearest to 1."""
    gap, centre = np.ptp(grid) / 7, int(np.abs(grid).argmin())
    nodes = [centre]
    for outward in (range(centre, len(grid)), range(centre, -1, -1)):
        last = grid[centre]
        for node in outward:
            if abs(grid[node] - last) >= 1.1 * gap:
                nodes.append(node)
                last = grid[node]
    return sorted(nodes)


def _tick_text(ratio: float) -> str:
    inverse = 1 / ratio
    if 1.5 < inverse < 1e4 and math.isclose(inverse, round(inverse)):
        return f"1/{inverse:.0f}"
    return f"{ratio:.3g}"


def _share_tick(share: float) -> str:
    return "<1%" if share < 0.01 else ">99%" if share > 0.99 else f"{share:.0%}"


def _name_regions(axes: Axes, grid: Floats, tipping: Tipping) -> None:
    """Name each conclusion where there is room, clear of the lines and the points."""
    steps = np.linspace(0, 1, _PLACES)
    places = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    unit = (grid - grid[0]) / np.ptp(grid)
    limits = [
        RegularGridInterpolator((unit, unit), _surface(tipping, column).T)(places)
        for column in _LIMITS
    ]
    sides = np.array([tipping.question.side(low, high) for low, high in zip(*limits, strict=True)])
    marked = np.linspace((0, 0), (tipping.nearest or tipping.mar).log_odds_ratios, 20)
    points = (marked - grid[0]) / np.ptp(grid)
    for side, names in _REGIONS.items():
        inside, outside = places[sides == side], np.concatenate([places[sides != side], points])
        if not inside.size:
            continue
        to_others = (np.abs(inside[:, None] - outside) / _LABEL_SIZE).max(axis=-1).min(axis=-1)
        to_edges = (np.minimum(inside, 1 - inside) / _LABEL_SIZE).min(axis=-1)
        room = np.minimum(np.minimum(to_others, to_edges), 0.8)
        if room.max() >= 0.5:
            best = inside[room == room.max()]
            x, y = best[np.linalg.norm(best - inside.mean(axis=0), axis=1).argmin()]
            name = names[bool(tipping.question.margin)]
            axes.text(x, y, name, transform=axes.transAxes, ha="center", va="center", gid=side)
