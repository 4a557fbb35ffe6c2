"""Figures as bytes and as files. The same figure always gives the same bytes."""

import io
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from partid.display.figures.lean_svg import METADATA, lean_svg
from partid.display.figures.style import (
    EDGE_CM,
    MUTED,
    WIDTH_CM,
    height_cm,
    house_style,
    label,
    sheet,
    write,
)
from partid.errors import PartidError
from partid.support.files import PathLike, check_writable, write_whole

_METADATA: dict[str, dict[str, Any]] = {
    ".svg": METADATA,
    ".pdf": {"CreationDate": None, "Creator": "partid"},
    ".png": {"Software": "partid"},
}


class Chart(NamedTuple):
    """A figure, and its main finding in words for a reader who cannot see it."""

    figure: Figure
    alt: str

    def svg(self) -> str:
        """The figure for a web page or a PDF."""
        return lean_svg(self.figure)

    def png(self) -> bytes:
        """The figure at 300 dots an inch."""
        return _rendered(self.figure, ".png")


def message_chart(message: str) -> Chart:
    """A sentence, in place of a figure with nothing to show."""
    text = label(message, WIDTH_CM - 2 * EDGE_CM, most_lines=12)
    with sheet(height := height_cm(text) + 0.85) as figure:
        write(figure, WIDTH_CM / 2, height / 2, text, ha="center", color=MUTED)
    return Chart(figure, message)


def check_figure_path(path: PathLike) -> Path:
    """Refuse a path that `save` could not write, before any work is spent on the figure."""
    if Path(path).suffix.lower() not in _METADATA:
        raise PartidError(
            f"Cannot tell the format of {path}. End its name with .svg, .pdf or .png.", "path"
        )
    return check_writable(path)


def save(figure: Figure, path: PathLike) -> Path:
    """Write the figure whole, in the format of the path's suffix."""
    target = check_figure_path(path)
    return write_whole(target, _rendered(figure, target.suffix.lower()))


def svg(figure: Figure) -> bytes:
    """The figure as SVG. Its text is outlines, so that it needs no font."""
    return _rendered(figure, ".svg")


def _rendered(figure: Figure, suffix: str) -> bytes:
    buffer = io.BytesIO()
    with house_style():
        figure.savefig(buffer, format=suffix[1:], metadata=_METADATA[suffix])
    return buffer.getvalue()
