"""Reading a figure back."""

from itertools import combinations

import pytest
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.text import Text

from partid.display.figures.style import house_style


def drawn(figure, name):
    return figure.findobj(lambda artist: artist.get_gid() == name)


def xs(figure, name):
    (line,) = drawn(figure, name)
    return list(line.get_xdata())


def texts(figure, name):
    return [text.get_text() for text in drawn(figure, name)]


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def row_names(figure):
    return texts(figure, "label")


def assert_whole(figure):
    """No text leaves the figure, and no level text touches another. Gives every line drawn."""
    lines, shown = [], {}

    class Reader(RendererAgg):
        def draw_text(self, gc, x, y, s, prop, angle, ismath=False, mtext=None):
            lines.append(s)

    renderer, draw = Reader(*figure.bbox.size, figure.dpi), Text.draw

    def watched(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text():
            shown[text] = Text.get_window_extent(text, renderer)

    with pytest.MonkeyPatch.context() as patch, house_style():
        patch.setattr(Text, "draw", watched)
        figure.draw(renderer)
    assert figure.get_figwidth() * 2.54 == pytest.approx(17)
    assert shown
    for text, box in shown.items():
        assert figure.bbox.count_contains(box.corners()) == 4, text
    level = [
        (text, box.padded(-0.5)) for text, box in shown.items() if not text.get_rotation() % 90
    ]
    assert [(a, b) for (a, one), (b, other) in combinations(level, 2) if one.overlaps(other)] == []
    return lines
