"""The house style: 17 cm wide, 8 pt type, and legible without colour."""

import io
import textwrap
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from typing import Any, NamedTuple

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from partid.display.figures.fonts import drawable, families

WIDTH_CM = 17.0
CM_PER_INCH = 2.54
TYPE_SIZE = 8.0

INK = "#1c1c1c"
ACCENT = "#0b5c97"
WARNING = "#b8480a"
MUTED = "#666666"
PALE = "#e2e2e2"
PALE_ACCENT = "#a9cbe4"

_COLOURS = (INK, ACCENT, WARNING, "#00806a", "#a3478a", "#8a6d00", "#3c9bd0")
_MARKERS = "osD^vP<>*Xd"
_LINES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)))
_MOST_LINES = 3
_STYLE: dict[str, Any] = {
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


class Chart(NamedTuple):
    """A figure, and its main finding in words for a reader who cannot see it."""

    figure: Figure
    alt: str


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """Notebooks show only pyplot's figures by themselves."""
        buffer = io.BytesIO()
        with house_style():
            self.savefig(buffer, format="png", dpi=self.dpi)
        return buffer.getvalue()


def house_style() -> AbstractContextManager[None]:
    """The style in place of the user's own settings, which are restored afterwards."""
    return matplotlib.style.context(["default", _STYLE])


@contextmanager
def canvas(height_cm: float) -> Iterator[Figure]:
    """A figure to draw on. Its layout is fixed at the end, so that every save is the same."""
    with house_style():
        size = WIDTH_CM / CM_PER_INCH, height_cm / CM_PER_INCH
        figure = _Figure(size, dpi=144, layout="constrained")
        yield figure
        _lay_out(figure)
        figure.set_layout_engine(None)


def message_chart(message: str) -> Chart:
    """One line, in place of a figure with nothing to show."""
    with canvas(1.2) as figure:
        figure.text(0.5, 0.5, message, ha="center", va="center", color=MUTED)
    return Chart(figure, message)


def series_style(index: int) -> dict[str, Any]:
    """A colour, line style and marker. Series differ in more than colour."""
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "linestyle": _LINES[index % len(_LINES)],
        "marker": _MARKERS[index % len(_MARKERS)],
    }


def label(text: str, width: int = 28) -> str:
    """A user's text on up to 3 lines of about `width` letters, less its middle if need be."""
    text = drawable(" ".join(text.split()))
    width = max(int(width * len(text) / max(sum(map(_letter_width, text)), 1)), 2)
    lines = textwrap.wrap(text, width)
    if len(lines) > _MOST_LINES:
        lines = [*lines[: _MOST_LINES - 1], "…" + text[1 - width :]]
    return "\n".join(lines)


def label_ends(
    axes: Axes, heights: Mapping[str, float], colours: Mapping[str, str] | None = None
) -> None:
    """Write each label right of the axes, as near to its height as the others allow."""
    _lay_out(axes.get_figure(root=True))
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


def _letter_width(letter: str) -> float:
    if unicodedata.east_asian_width(letter) in "WF" or letter in "@%MW":
        return 1.8
    return 1.5 if letter in "mwжмфшщыю" else 1.25 if letter.isupper() else 1.0


def _lay_out(figure: Figure | None) -> None:
    assert figure is not None
    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            text.set_fontfamily(families(text.get_text()))
    if figure.axes and (engine := figure.get_layout_engine()):
        engine.execute(figure)
