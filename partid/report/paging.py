"""Adjusting a laid-out PDF: the summary on one page, and no large gap before a figure."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

_SUMMARY_ALONE = "main > :not(.page-one) { display: none }"
_SUMMARY_SCALES = ("94%", "88%", "82%")
_LEAST_FIGURE_SCALE = 0.7
_LARGEST_GAP = 0.25
_MOST_FIGURES_SHRUNK = 3
# In CSS pixels: the page's bottom margin, and the space around a figure.
_BOTTOM = 72 + 28


def well_paged(lay_out: Callable[[str], Any]) -> Any:
    """The best WeasyPrint document that `lay_out(extra_css)` gives."""
    css = _summary_css(lay_out)
    document = lay_out(css)
    for _ in range(_MOST_FIGURES_SHRUNK):
        rule = next((rule for name, rule in _shrinkings(document) if name not in css), None)
        if rule is None:
            break
        css += rule
        document = lay_out(css)
    return document


def _summary_css(lay_out: Callable[[str], Any]) -> str:
    """Smaller type if that brings the summary onto page one; otherwise it runs on at full size."""
    smaller = (
        f".page-one {{ font-size: {scale} }} .page-one figure img {{ width: {scale} }}"
        for scale in _SUMMARY_SCALES
    )
    fitting = (css for css in ("", *smaller) if len(lay_out(css + _SUMMARY_ALONE).pages) == 1)
    return next(fitting, "")


def _shrinkings(document: Any) -> Iterator[tuple[str, str]]:
    """Each figure that a little less height would bring back into a large gap, with its rule.

    The template gives an id to the figure, to its image, and to the place just before it.
    """
    for page, following in pairwise(document.pages):
        for marker, (_, top, *_) in page.anchors.items():
            name = marker.removeprefix("before-")
            if name == marker or not {name, f"{name}-image"} <= following.anchors.keys():
                continue
            gap, image = page.height - _BOTTOM - top, _height(following, f"{name}-image")
            room = gap - (_height(following, name) - image)
            if gap > _LARGEST_GAP * page.height and room >= _LEAST_FIGURE_SCALE * image:
                yield name, f"#{name}-image {{ max-height: {min(room, image):.0f}px !important }}"


def _height(page: Any, name: str) -> float:
    _, top, _, bottom = page.anchors[name]
    return float(bottom - top)
