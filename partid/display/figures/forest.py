"""What figures with one row an analysis share: the axis of the effect, and the marks on it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from partid.analyses.conclusion import Question
from partid.core.cells import Floats
from partid.core.effects import EFFECTS, Effect
from partid.display.figures.style import ACCENT, INK, MUTED, PALE
from partid.errors import checked_choice, checked_number
from partid.support import digits

Marks = dict[str, Any]

BOUNDS: Marks = {"color": PALE, "linewidth": 11, "zorder": 1}
THIN: Marks = {"color": ACCENT, "linewidth": 1.2, "zorder": 3}
THICK: Marks = {"color": ACCENT, "linewidth": 3.6, "zorder": 4}
DOT: Marks = {"marker": "o", "ms": 5.5, "color": INK, "mec": "white", "ls": "none", "zorder": 5}
MARGIN: Marks = {"color": INK, "linewidth": 0.8, "linestyle": (0, (4, 2)), "zorder": 2}
NULL: Marks = {"color": MUTED, "linewidth": 0.8, "zorder": 2}

_TITLES = {
    "risk_difference": "Risk difference (Ψ), treated minus control",
    "risk_ratio": "Risk ratio, treated over control (log scale)",
    "odds_ratio": "Odds ratio, treated over control (log scale)",
}
_FARTHEST_RATIO = 1e6


@dataclass(frozen=True)
class Scale:
    """A measure of the effect, and a margin in its units if there is one."""

    effect: Effect = "risk_difference"
    margin: float | None = None

    @classmethod
    def of(cls, effect: object = "risk_difference", margin: object = None) -> Self:
        """Check the options as a user gives them. A margin of 0, or of no effect, is none."""
        measure = checked_choice("effect", effect, EFFECTS)
        if measure == "risk_difference":
            return cls(measure, Question.of(margin).margin or None)
        rule = "a ratio above 0 in a figure of ratios, such as 1.25"
        ratio = checked_number("margin", margin or 1, rule, lambda x: 0 < x < math.inf)
        return cls(measure, None if ratio == 1 else ratio)

    @property
    def is_ratio(self) -> bool:
        """Whether the axis is logarithmic."""
        return self.effect != "risk_difference"

    @property
    def null(self) -> float:
        """The value that means no effect."""
        return float(self.is_ratio)

    @property
    def name(self) -> str:
        """The measure, for a sentence."""
        return self.effect.replace("_", " ")

    def draw(self, axes: Axes, values: Iterable[float]) -> None:
        """Set the x axis to hold `values`, with lines at no effect and at the margin."""
        shown = np.array([*values, self.null, self.margin or self.null], dtype=float)
        if self.is_ratio:
            _log_axis(axes, shown)
        else:
            low, high = np.nanmin(shown), np.nanmax(shown)
            room = 0.04 * (high - low) or 0.01
            axes.set_xlim(low - room, high + room)
        axes.set_xlabel(_TITLES[self.effect])
        axes.axvline(self.null, gid="no-effect", **NULL)
        if self.margin:
            axes.axvline(self.margin, gid="margin", **MARGIN)

    @property
    def keys(self) -> dict[str, Marks]:
        """The margin's entry in a legend."""
        return {f"Margin ({self.margin:g})": MARGIN} if self.margin else {}

    def tally(self, rows: Iterable[tuple[str, float, float]], interval: str) -> str:
        """A sentence on which of these (name, low, high) lie on each side of the margin."""
        question = Question(self.margin or self.null)
        groups: dict[str, list[str]] = {}
        for name, low, high in rows:
            side = question.side(low, high)
            groups.setdefault("includes" if side == "spans" else f"lies {side}", []).append(name)
        mark = f"the margin of {self.margin:g}" if self.margin else f"{self.null:g}"
        parts = [f"{place} {mark} for {digits.listed(names)}" for place, names in groups.items()]
        return f"The {interval} {'; it '.join(parts)}." if parts else ""


def rows_height(labels: Sequence[str], least_cm: float = 0.54) -> float:
    """The height in cm of equal rows that hold these labels, with an axis and a legend."""
    lines = max(text.count("\n") + 1 for text in labels)
    return 2.3 + len(labels) * max(least_cm, 0.35 * lines + 0.08)


def name_rows(axes: Axes, labels: Sequence[str]) -> None:
    """Label rows 0, 1, ... from the top down."""
    axes.set_yticks(range(len(labels)), labels)
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0, pad=5)
    axes.spines["left"].set_visible(False)


def write_beside(axes: Axes, heading: str, texts: Sequence[str]) -> None:
    """A column of text right of the rows."""
    place: Marks = {"xytext": (8, 0), "textcoords": "offset points", "annotation_clip": False}
    axes.annotate(heading, (1, 1), xycoords="axes fraction", va="bottom", color=MUTED, **place)
    for row, text in enumerate(texts):
        axes.annotate(text, (1, row), xycoords=("axes fraction", "data"), va="center", **place)


def draw_span(axes: Axes, row: float, low: float, high: float, name: str, marks: Marks) -> None:
    """A line from `low` to `high`. An arrowhead marks an end that lies beyond the axis."""
    if math.isnan(low) and math.isnan(high):
        return
    left, right = axes.get_xlim()
    # An end that is 0/0 could be anything.
    ends = np.array([np.fmax(low, -np.inf), np.fmin(high, np.inf)])
    inside = list((left <= ends) & (ends <= right))
    axes.plot(ends.clip(left, right), [row, row], gid=name, markevery=inside, **marks)
    for beyond, edge, head in ((ends[0] < left, left, "<"), (ends[1] > right, right, ">")):
        if beyond:
            axes.plot(edge, row, head, color=MUTED, clip_on=False, zorder=6, gid=f"{name}-beyond")


def draw_bounds(axes: Axes, row: float, low: float, high: float, name: str, **marks: Any) -> None:
    """A pale band, with end ticks that show even where it has no width."""
    band = BOUNDS | marks
    draw_span(axes, row, low, high, name, band)
    left, right = axes.get_xlim()
    ends = [end for end in (low, high) if left <= end <= right]
    axes.plot(ends, [row] * len(ends), "|", ms=band["linewidth"], mew=0.8, color=MUTED, zorder=2)


def add_legend(figure: Figure, keys: dict[str, Marks], columns: int = 6) -> None:
    """A legend under the figure, from the marks that were drawn."""
    handles = [Line2D([], [], **marks) for marks in keys.values()]
    legend = figure.legend(
        handles, [""] * len(keys), loc="outside lower center", ncols=min(columns, len(keys))
    )
    # Given at first, a label that starts with an underscore may be left out.
    for text, name in zip(legend.get_texts(), keys, strict=True):
        text.set_text(name)


def _log_axis(axes: Axes, values: Floats) -> None:
    finite = values[(values > 0) & (values < np.inf)].clip(1 / _FARTHEST_RATIO, _FARTHEST_RATIO)
    low, high = np.log10([finite.min(), finite.max()])
    room = 0.05 * (high - low) or 0.1
    low -= room * (3 if (values == 0).any() else 1)
    high += room * (3 if (values == np.inf).any() else 1)
    axes.set_xscale("log")
    axes.set_xlim(10**low, 10**high)
    decades = 10.0 ** np.arange(-9, 10)
    choices = [
        np.arange(1, 300) / 100,
        np.arange(1, 100) / 20,
        np.arange(1, 100) / 10,
        *(np.outer(decades, steps).ravel() for steps in ([1, 1.5, 2, 3, 5, 7], [1, 2, 5], [1, 3])),
        *(decades[9 % step :: step] for step in (1, 2, 3)),
    ]
    for choice in choices:
        ticks = choice[(choice >= 10**low) & (choice <= 10**high)]
        if len(ticks) <= 8:
            break
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.xaxis.set_minor_locator(NullLocator())
