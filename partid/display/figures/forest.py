"""What figures with one row an analysis share: their layout, and the marks on a row."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.ticker import NullLocator

from partid.display.figures.scale import Scale
from partid.display.figures.style import (
    ACCENT,
    EDGE_CM,
    INK,
    LINE_CM,
    MUTED,
    PALE,
    WARNING,
    WIDTH_CM,
    Marks,
    height_cm,
    in_cm,
    label,
    place,
    sheet,
    width_cm,
    write,
)

BOUNDS: Marks = {"color": PALE, "linewidth": 10, "zorder": 1}
THIN: Marks = {"color": ACCENT, "linewidth": 1.2, "zorder": 3}
THICK: Marks = {"color": ACCENT, "linewidth": 3.6, "zorder": 4}
DOT: Marks = {"marker": "o", "ms": 5.5, "color": INK, "mec": "white", "ls": "none", "zorder": 5}
CROSS: Marks = DOT | {"marker": "X", "ms": 7.5, "color": WARNING}

GAP_CM = 0.35
AXIS_CM = 0.6
"""The height of an axis's ticks and their labels."""

_INDENT_CM = 0.3
_KEY_CM = 1.25
STRIPE = "#f1f5f9"


class Row(NamedTuple):
    """A row's label, and the text right of it. Both are wrapped already.

    A `heading` has no marks, and the rows under it are indented. A `strong` row is picked out.
    """

    label: str
    beside: str = ""
    heading: bool = False
    strong: bool = False
    least_cm: float = 0.52

    @property
    def height(self) -> float:
        """In cm."""
        lines = max(height_cm(self.label), height_cm(self.beside))
        return max(self.least_cm, lines + min(0.16, self.least_cm - LINE_CM))


def heading(text: str) -> Row:
    """A row that names those under it."""
    return Row(label(text, 5.2, bold=True), heading=True)


@contextmanager
def forest(
    rows: Sequence[Row],
    scale: Scale,
    values: Iterable[float],
    keys: dict[str, Marks],
    *,
    beside: str = "",
    title: str | None = None,
    sides: tuple[str, str] | None = None,
    spare_cm: float = 0.0,
) -> Iterator[tuple[Axes, list[float]]]:
    """Axes that hold `values`, between the rows' texts, and the y of each row but the headings.

    `beside` heads the texts on the right, and `spare_cm` is left free there. `keys` is the legend.
    `sides` says what a low and a high value mean.
    """
    left = labels_width(rows)
    right = max(width_cm(beside), *(width_cm(row.beside, row.strong) for row in rows))
    width = WIDTH_CM - left - right - spare_cm - GAP_CM - EDGE_CM
    top, body = EDGE_CM + height_cm(beside) * bool(beside), sum(row.height for row in rows)
    room = 2 * min(left + width / 2, WIDTH_CM - left - width / 2) - 2 * EDGE_CM
    title = label(title or scale.title, room)
    sides = None if scale.centre is None else sides
    foot = AXIS_CM + height_cm(title) + (LINE_CM + 0.1) * bool(sides)
    with sheet(top + body + foot + legend_height(keys)) as figure:
        axes = row_axes(figure, left, top, width, body)
        scale.draw(axes, values, ticks=round(width / 1.2))
        heights = write_rows(figure, rows, top, left + width + GAP_CM)
        write(figure, left + width + GAP_CM, top, beside, va="bottom", color=MUTED)
        if sides:
            _write_sides(figure, axes, scale, sides, top + body + AXIS_CM + LINE_CM / 2)
        write(figure, left + width / 2, top + body + foot, title, ha="center", va="bottom")
        yield axes, heights
        add_legend(figure, keys)


def labels_width(rows: Sequence[Row]) -> float:
    """Where the axes can start."""
    widths = (_indent(rows, row) + width_cm(row.label, row.heading or row.strong) for row in rows)
    return EDGE_CM + max(widths) + GAP_CM


def row_axes(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    """Axes whose y is cm down the figure, as `write_rows` gives it."""
    axes = place(figure, left, top, width, height)
    axes.set_ylim(top + height, top)
    axes.yaxis.set_major_locator(NullLocator())
    for unseen in (axes.yaxis, axes.spines["left"], axes.patch):
        unseen.set_visible(False)
    return axes


def write_rows(figure: Figure, rows: Sequence[Row], top: float, right: float) -> list[float]:
    """Write the rows' texts from `top` down, and give the middle of each but the headings."""
    middles = []
    for row in rows:
        middle = top + row.height / 2
        weight = "bold" if row.heading or row.strong else "normal"
        write(figure, EDGE_CM + _indent(rows, row), middle, row.label, weight=weight, gid="label")
        write(figure, right, middle, row.beside, weight=weight, gid="beside")
        if row.strong:
            stripe = Rectangle((0, top), WIDTH_CM, row.height, color=STRIPE, lw=0, zorder=-1)
            stripe.set_transform(in_cm(figure))
            figure.add_artist(stripe)
        middles += [] if row.heading else [middle]
        top += row.height
    return middles


def _indent(rows: Sequence[Row], row: Row) -> float:
    return _INDENT_CM * (not row.heading and any(each.heading for each in rows))


def _write_sides(
    figure: Figure, axes: Axes, scale: Scale, sides: tuple[str, str], top: float
) -> None:
    """Each side's meaning, starting from the line that parts them."""
    centre = (axes.transData - in_cm(figure)).transform((scale.centre or 0, 0))[0]
    rooms = centre - 0.7, WIDTH_CM - centre - 0.7
    # A side with little room holds few of the values, and the other's words imply its own.
    low, high = (
        label(side, room, 1) if room == max(rooms) or width_cm(side) <= room else ""
        for side, room in zip(sides, rooms, strict=True)
    )
    write(figure, centre - 0.15, top, low and f"← {low}", ha="right", color=MUTED, gid="below")
    write(figure, centre + 0.15, top, high and f"{high} →", color=MUTED, gid="above")


def draw_span(axes: Axes, y: float, low: float, high: float, name: str, marks: Marks) -> None:
    """A line from `low` to `high`. An arrowhead marks an end that lies beyond the axis."""
    if math.isnan(low) and math.isnan(high):
        return
    left, right = axes.get_xlim()
    # An end that is 0/0 could be anything.
    ends = np.array([np.fmax(low, -np.inf), np.fmin(high, np.inf)])
    inside = list((left <= ends) & (ends <= right))
    _add_line(axes, ends.clip(left, right), y, name, marks | {"markevery": inside})
    for beyond, edge, head in ((ends[0] < left, left, "<"), (ends[1] > right, right, ">")):
        if beyond:
            arrow = {"marker": head, "color": MUTED, "zorder": 6}
            _add_line(axes, [edge], y, f"{name}-beyond", arrow)


def draw_point(axes: Axes, y: float, value: float, name: str, marks: Marks = DOT) -> None:
    """A mark at `value`, if that is on the axis."""
    left, right = axes.get_xlim()
    if left <= value <= right:
        _add_line(axes, [value], y, name, marks)


def draw_bounds(axes: Axes, y: float, low: float, high: float, name: str, **marks: Any) -> None:
    """A pale band, with end ticks that show even where it has no width."""
    band = BOUNDS | marks
    ticks = {"marker": "|", "ms": band["linewidth"], "mew": 0.8, "mec": MUTED}
    draw_span(axes, y, low, high, name, band | ticks)


def _add_line(axes: Axes, values: Any, y: float, name: str, marks: Marks) -> None:
    axes.add_artist(Line2D(values, [y] * len(values), gid=name, clip_on=False, **marks))


def legend_height(keys: dict[str, Marks]) -> float:
    """The cm that `add_legend` takes."""
    lines = math.ceil(len(keys) / _legend_columns(keys))
    return 0.3 + lines * (max(map(height_cm, keys)) + 0.11)


def add_legend(figure: Figure, keys: dict[str, Marks]) -> None:
    """A legend under the figure, from the marks that were drawn."""
    legend = figure.legend(
        [Line2D([], [], **marks) for marks in keys.values()],
        [""] * len(keys),
        loc="outside lower center" if figure.get_layout_engine() else "lower center",
        ncols=_legend_columns(keys),
        borderaxespad=0.1,
    )
    # Given at first, a label that starts with an underscore may be left out.
    for text, name in zip(legend.get_texts(), keys, strict=True):
        text.set_text(name)


def _legend_columns(keys: dict[str, Marks]) -> int:
    """The fewest columns that take the fewest lines, and fit."""
    widths = np.array([width_cm(name) + _KEY_CM for name in keys])
    for lines in range(1, len(keys)):
        columns = math.ceil(len(keys) / lines)
        if sum(column.max() for column in np.array_split(widths, columns)) <= WIDTH_CM:
            return columns
    return 1
