"""What every figure promises: whole, repeatable, vector, and true to users' text."""

import subprocess
import sys

import matplotlib
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from partid.display.figures import KINDS, chart, plot, svg
from partid.display.figures.style import canvas, label, label_ends, series_style
from partid.errors import PartidError
from tests.analyses.records import AWKWARD, LEVELS, MORE, record_of

# Matplotlib warns of a missing glyph and of a layout that does not fit.
pytestmark = pytest.mark.filterwarnings("error::UserWarning")

PLAIN = r"_$x^2$ \frac <b>"
NAMES = [PLAIN, "主要分析" * 20, "النموذج الأول", "प्राथमिक", "модель αβ", "w" * 200, "a\uffffb"]
WITH_MODELS = ["intervals", "densities", "sensitivity", "acceptance_curves", "limiting_posterior"]


def assert_whole(figure):
    box = figure.get_tightbbox(FigureCanvasAgg(figure).get_renderer())
    width, height = figure.get_size_inches()
    assert width * 2.54 == pytest.approx(17)
    assert 0 <= box.x0 < box.x1 <= width
    assert 0 <= box.y0 < box.y1 <= height
    for axes in figure.axes:
        for title in axes.findobj(lambda a: isinstance(a, Text) and a.get_text()[:1] == "("):
            assert title.get_window_extent().x1 <= figure.bbox.x1


@pytest.mark.parametrize("kind", KINDS)
def test_svg_is_small_vector_and_the_same_whatever_the_users_settings(kind):
    record = record_of(MORE, models=["mar", "sat-neg"])
    figure, alt = chart(record, kind)
    first = svg(figure)
    with matplotlib.rc_context({"font.size": 30, "svg.fonttype": "none", "text.usetex": True}):
        before = dict(dict.items(matplotlib.rcParams))
        assert svg(plot(record, kind)) == svg(figure) == first
        assert dict(dict.items(matplotlib.rcParams)) == before
    assert b"<image" not in first
    assert len(first) < 150_000
    assert alt.count(". ") >= 1
    assert {text.get_fontsize() for text in figure.findobj(Text) if text.get_text()} <= {8, 9}
    assert_whole(figure)


@pytest.mark.parametrize("kind", WITH_MODELS)
def test_any_model_name_is_drawn_as_text_and_fits(kind):
    record = record_of(MORE, models=[f"{name}=positive" for name in NAMES], draws=200)
    figure = plot(record, kind)
    assert {t.get_parse_math() for t in figure.findobj(Text) if t.get_text() == PLAIN} == {False}
    assert svg(figure).startswith(b"<?xml")
    assert_whole(figure)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("case", ["no events", "only events, all observed"])
def test_awkward_trials_are_drawn_whole(kind, case):
    assert_whole(plot(record_of(AWKWARD[case], models=["mar", "sat-pos"], draws=10), kind))


@pytest.mark.parametrize("kind", WITH_MODELS[2:])
def test_nothing_to_show_is_said(kind):
    figure, alt = chart(record_of(LEVELS, models=["heckman"], draws=200), kind)
    assert [text.get_text().split() for text in figure.texts] == [alt.split()]


@pytest.mark.parametrize(
    ("name", "start"), [("a.svg", b"<?xml"), ("a.PDF", b"%PDF"), ("a.png", b"\x89PNG")]
)
def test_files_are_written_by_suffix_and_repeat(tmp_path, name, start):
    path = tmp_path / name
    plot(record_of(MORE), "intervals", path)
    first = path.read_bytes()
    plot(record_of(MORE), "intervals", str(path))
    assert first.startswith(start)
    assert path.read_bytes() == first
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("name", "message"), [("a.jpg", "End its name"), ("no/a.svg", "no folder")]
)
def test_a_bad_path_is_refused(tmp_path, name, message):
    with pytest.raises(PartidError, match=message):
        plot(record_of(MORE), "intervals", tmp_path / name)


def test_another_process_draws_the_same_bytes_without_pyplot(pytestconfig):
    code = (
        "import sys; from partid.display.figures import plot, svg;"
        "from tests.analyses.records import MORE, record_of;"
        "sys.stdout.buffer.write(svg(plot(record_of(MORE), 'tipping_point')));"
        "sys.exit('matplotlib.pyplot' in sys.modules)"
    )
    run = subprocess.run(
        [sys.executable, "-c", code], check=True, capture_output=True, cwd=pytestconfig.rootpath
    )
    assert run.stdout == svg(plot(record_of(MORE), "tipping_point"))


def test_a_long_label_keeps_its_start_and_end():
    lines = label("first " + "middle " * 30 + "last").splitlines()
    assert (len(lines), lines[0][:5], lines[-1][0], lines[-1][-4:]) == (3, "first", "…", "last")
    assert label("a\x07\uffff\n b") == "a[U+0007][U+FFFF] b"


def test_labels_of_lines_that_meet_are_set_apart_in_order():
    with canvas(6) as figure:
        axes = figure.subplots()
        label_ends(axes, {"c": 1.0, "a": 0.98, "b": 0.99})
    renderer = FigureCanvasAgg(figure).get_renderer()
    figure.draw(renderer)
    boxes = {text.get_text(): Text.get_window_extent(text, renderer) for text in axes.texts}
    assert boxes["a"].y1 <= boxes["b"].y0 < boxes["b"].y1 <= boxes["c"].y0


def test_series_differ_without_colour():
    styles = [series_style(index) for index in range(30)]
    assert len({(style["marker"], style["linestyle"]) for style in styles}) == 30
