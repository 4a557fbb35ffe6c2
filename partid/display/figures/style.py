"""The house style: 17 cm wide, 8 pt type, and legible without colour."""

import io
import threading
from bisect import bisect
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import accumulate
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Affine2D, Transform

from partid.display.figures.fonts import HOUSE_FONT, drawable, ems, families

Marks = dict[str, Any]

WIDTH_CM = 17.0
CM_PER_INCH = 2.54
TYPE_SIZE = 8.0
LINE_CM = 0.345
EDGE_CM = 0.12

INK = "#1c1c1c"
ACCENT = "#0b5c97"
WARNING = "#b8480a"
MUTED = "#666666"
PALE = "#e2e2e2"
PALE_ACCENT = "#a9cbe4"
PALE_WARNING = "#f3d9c6"

_COLOURS = (INK, ACCENT, WARNING, "#00806a", "#a3478a", "#8a6d00", "#3c9bd0")
_MARKERS = "osD^vP<>*Xd"
_LINES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)))
_STYLE: dict[str, Any] = {
    "font.family": HOUSE_FONT,
    "font.size": TYPE_SIZE,
    "text.color": INK,
    "text.hinting": "none",
    "text.parse_math": False,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 9,
    "axes.unicode_minus": False,
    "axes.axisbelow": True,
    "figure.constrained_layout.h_pad": 0.06,
    "figure.constrained_layout.w_pad": 0.05,
    "figure.constrained_layout.hspace": 0.05,
    "grid.color": PALE,
    "grid.linewidth": 0.5,
    "legend.frameon": False,
    "legend.columnspacing": 1.6,
    "lines.linewidth": 1.1,
    "lines.markersize": 4.4,
    "lines.markeredgewidth": 0.7,
    "lines.solid_capstyle": "butt",
    "pdf.fonttype": 42,
    "savefig.dpi": 300,
    "svg.hashsalt": "partid",
    **{f"{axis}tick.color": MUTED for axis in "xy"},
    **{f"{axis}tick.labelcolor": INK for axis in "xy"},
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
}
_HOUSE = {
    key: value
    for settings in (matplotlib.rcParamsDefault, matplotlib.RcParams(_STYLE))
    for key, value in dict.items(settings)
    if key != "backend"
}
_DRAWING = threading.RLock()


class _Figure(Figure):
    def show(self, warn: bool = True) -> None:
        """Hand the figure to pyplot, which alone can open a window, and show it."""
        from matplotlib import pyplot

        pyplot.figure(self)
        pyplot.show()

    def _repr_png_(self) -> bytes:
        """Notebooks show only pyplot's figures by themselves."""
        buffer = io.BytesIO()
        with house_style():
            self.savefig(buffer, format="png", dpi=self.dpi)
        return buffer.getvalue()


@contextmanager
def house_style() -> Iterator[None]:
    """The style in place of the user's own settings, for this thread alone.

    Matplotlib has one set of settings, so its own contexts change them under every thread. This
    changes none: it answers this thread's look-ups, which all pass through the stable `_get`.
    Threads take turns, as matplotlib's caches are shared too.
    """
    with _DRAWING:
        attributes, thread = vars(matplotlib.rcParams), threading.get_ident()
        own, is_outermost = matplotlib.rcParams._get, "_get" not in attributes

        def setting(key: Any) -> Any:
            return _HOUSE[key] if threading.get_ident() == thread and key in _HOUSE else own(key)

        attributes.setdefault("_get", setting)
        try:
            yield
        finally:
            if is_outermost:
                del attributes["_get"]


@contextmanager
def sheet(height_cm: float) -> Iterator[Figure]:
    """A figure whose parts are put in place by `place` and `write`, which needs no layout pass."""
    with house_style():
        figure = _Figure((WIDTH_CM / CM_PER_INCH, height_cm / CM_PER_INCH), dpi=144)
        yield figure
        _choose_fonts(figure)


@contextmanager
def canvas(height_cm: float) -> Iterator[Figure]:
    """A figure that matplotlib lays out, once, so that every save is the same."""
    with sheet(height_cm) as figure:
        figure.set_layout_engine("constrained")
        yield figure
        _lay_out(figure)
        figure.set_layout_engine(None)


def figure_of(axes: Axes) -> Figure:
    """The figure that holds these axes."""
    assert isinstance(axes.figure, Figure)
    return axes.figure


def in_cm(figure: Figure) -> Transform:
    """Places in cm from the figure's top left corner."""
    height = figure.get_figheight() * CM_PER_INCH
    return Affine2D().scale(1 / WIDTH_CM, -1 / height).translate(0, 1) + figure.transFigure


def place(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    """Axes at a place given in cm."""
    whole = figure.get_figheight() * CM_PER_INCH
    bottom = whole - top - height
    return figure.add_axes((left / WIDTH_CM, bottom / whole, width / WIDTH_CM, height / whole))


def write(figure: Figure, left: float, top: float, text: str, **style: Any) -> None:
    """Text with its middle `top` cm down."""
    if text:
        figure.text(left, top, text, transform=in_cm(figure), **{"va": "center", **style})


def series_style(index: int) -> dict[str, Any]:
    """A colour, line style and marker. Series differ in more than colour."""
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "linestyle": _LINES[index % len(_LINES)],
        "marker": _MARKERS[index % len(_MARKERS)],
    }


def width_cm(text: str, bold: bool = False) -> float:
    """The width of the longest line."""
    return max(ems(line, bold) for line in text.split("\n")) * TYPE_SIZE * CM_PER_INCH / 72


def height_cm(text: str) -> float:
    """The height of all the lines."""
    return LINE_CM * (text.count("\n") + 1)


def label(text: str, room_cm: float = 4.4, most_lines: int = 3, bold: bool = False) -> str:
    """A user's text on lines that fit `room_cm`, less its middle if it needs too many."""
    text, lines = drawable(" ".join(text.split())), list[str]()
    while (end := _fitting(text, room_cm, bold)) < len(text):
        if len(lines) == most_lines - 1:
            start = text[: _fitting(text, room_cm / 2, bold)].rstrip() * (not lines) + "…"
            kept = _fitting(text[::-1], room_cm - width_cm(start, bold), bold)
            text = start + text[-kept:].lstrip()
            break
        gap = max(text.rfind(" ", 0, end + 1), 0)
        gap = gap or max(text.rfind(mark, 0, end) + 1 for mark in "-+_/")
        lines.append(text[: gap or end].rstrip())
        text = text[gap or end :].lstrip()
    return "\n".join([*lines, text])


def _fitting(text: str, room_cm: float, bold: bool) -> int:
    """How many of the letters fit, and at least one."""
    widths = list(accumulate(width_cm(letter, bold) for letter in text))
    return max(bisect(widths, room_cm + 1e-9), 1)


def label_ends(
    axes: Axes, heights: Mapping[str, float], colours: Mapping[str, str] | None = None
) -> None:
    """Write each label right of the axes, as near to its height as the others allow."""
    _lay_out(figure_of(axes))
    points = axes.bbox.height * 72 / axes.figure.dpi
    to_axes = axes.transScale + axes.transLimits
    names = sorted(heights, key=lambda name: heights[name])
    wanted = np.array([to_axes.transform((axes.get_xlim()[1], heights[n]))[1] for n in names])
    sizes = np.array([(label(name).count("\n") + 1) * 1.25 * TYPE_SIZE / points for name in names])
    stacked = np.cumsum(sizes) - sizes / 2
    slack = wanted - stacked
    # The mean of the labels pushed up and pushed down keeps each crowd centred on its lines.
    slack = (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2
    placed = stacked + np.clip(slack, 0, max(1 - sizes.sum(), 0))
    for name, start, end in zip(names, wanted, placed, strict=True):
        colour = (colours or {}).get(name, INK)
        axes.annotate(
            label(name),
            (1.0, start),
            (1.03, end),
            xycoords="axes fraction",
            va="center",
            color=colour,
            annotation_clip=False,
            arrowprops={"arrowstyle": "-", "color": colour, "lw": 0.5, "relpos": (0, 0.5)},
        )


def _choose_fonts(figure: Figure) -> None:
    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            text.set_fontfamily(families(text.get_text()))


def _lay_out(figure: Figure) -> None:
    _choose_fonts(figure)
    if figure.axes and (engine := figure.get_layout_engine()):
        engine.execute(figure)
