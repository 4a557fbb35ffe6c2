"""Figures as bytes and as files. The same figure always gives the same bytes."""

import io
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from partid.display.figures.style import house_style
from partid.errors import PartidError
from partid.support.files import PathLike, check_writable, write_whole

_METADATA: dict[str, dict[str, Any]] = {
    ".svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    ".pdf": {"CreationDate": None, "Creator": "partid"},
    ".png": {"Software": "partid"},
}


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
