"""SVG for a report. WeasyPrint's time goes by the element, so this has few."""

# Matplotlib's SVG renderer has no type annotations.
# mypy: disable-error-code="no-untyped-call"

import io
import unicodedata
from functools import cache, lru_cache
from typing import Any

from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Transform

from partid.display.figures.fonts import HOUSE_FONT, families
from partid.display.figures.style import house_style

METADATA = {"Date": None, "Creator": None, "Format": None, "Type": None}

_POINTS_PER_INCH = 72
# Verdana has nearly the house font's widths.
_FONTS = f"{HOUSE_FONT},Verdana,sans-serif"


def lean_svg(figure: Figure) -> str:
    """The figure with no groups, an element for each line of text, and only the clips it needs."""
    text = io.StringIO()
    with house_style():
        width, height = figure.get_size_inches() * _POINTS_PER_INCH
        renderer, dpi = _Renderer(width, height, text, metadata=METADATA), figure.dpi
        figure.dpi = _POINTS_PER_INCH
        try:
            figure.draw(renderer)
        finally:
            figure.dpi = dpi
        renderer.finalize()
    return text.getvalue()


class _Renderer(RendererSVG):
    open_group, close_group = RendererBase.open_group, RendererBase.close_group
    draw_markers = RendererBase.draw_markers
    draw_path_collection = RendererBase.draw_path_collection

    def get_text_width_height_descent(
        self, s: str, prop: FontProperties, ismath: Any
    ) -> tuple[float, float, float]:
        return _measured(s, prop.copy(), ismath)

    def draw_path(
        self,
        gc: GraphicsContextBase,
        path: Path,
        transform: Transform,
        rgbFace: Any = None,
    ) -> None:
        if not len(path) or (rgbFace is None and not gc.get_linewidth()):
            return
        clip = gc.get_clip_rectangle()
        if clip is not None:
            (left, low), (right, high) = clip.padded(0.01).get_points()
            x, y = transform.transform(path.vertices).T
            if not ((x < left) | (x > right) | (y < low) | (y > high)).any():
                gc.set_clip_rectangle(None)
        super().draw_path(gc, path, transform, rgbFace)
        gc.set_clip_rectangle(clip)

    def draw_text(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        """Text held to its measured length, so that it fits in whichever font the reader has."""
        if ismath or not all(map(_stands_alone, s)):
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
            return
        size, bold = prop.get_size_in_points(), prop.get_weight() == "bold"
        attributes = {
            "transform": f"translate({x:.2f} {y:.2f})" + f" rotate({-angle:g})" * bool(angle),
            "fill": to_hex(gc.get_rgb()),
            "font-family": _FONTS,
            "font-size": f"{size:.3g}",
            "font-weight": "bold" if bold else "",
            "textLength": f"{self.get_text_width_height_descent(s, prop, False)[0]:.2f}",
            "lengthAdjust": "spacingAndGlyphs",
        }
        self.writer.element("text", s, attributes)


@lru_cache(maxsize=4096)
def _measured(text: str, font: FontProperties, ismath: Any) -> tuple[float, float, float]:
    """Each text is measured to be placed and again to be drawn, and figures share many."""
    return text_to_path.get_text_width_height_descent(text, font, ismath)


@cache
def _stands_alone(letter: str) -> bool:
    """Whether WeasyPrint, which sets SVG letter by letter, sets this one rightly.

    Letters that join, combine or run backwards are drawn as outlines, as are other fonts'.
    """
    is_plain = unicodedata.bidirectional(letter) not in ("R", "AL", "AN", "NSM", "BN")
    return is_plain and families(letter) == [HOUSE_FONT]
