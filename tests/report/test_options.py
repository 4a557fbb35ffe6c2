import datetime
import io
from pathlib import Path

import pytest
from PIL import Image

from partid import PartidError
from partid.errors import spelling
from partid.report.options import ReportOptions
from partid.report.output import check_report_path
from partid.report.templating import render
from partid.report.tree import Document

SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>'


def bitmap(kind):
    stream = io.BytesIO()
    Image.effect_noise((40, 40), 60).save(stream, kind)
    return stream.getvalue()


def test_none_is_the_default_and_choices_take_any_case():
    options = ReportOptions.of(title=None, paper="letter", event_is="BAD", margin="-0.1")
    assert (options.title, options.paper) == (None, "Letter")
    assert (options.event_is, options.margin) == ("bad", -0.1)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("title", " "),
        ("author", 3),
        ("date", "31/01/2025"),
        ("date", 20250131),
        ("paper", "A3"),
        ("margin", 10),
        ("margin", float("nan")),
        ("event_is", "yes"),
        ("primary", ["sat"]),
        ("logo", 3),
        ("logo", "absent.png"),
        ("templates", "absent"),
        ("full", "no"),
    ],
)
def test_a_bad_option_is_named_as_the_user_types_it(name, value):
    with spelling("cli"), pytest.raises(PartidError, match=f"--{name.replace('_', '-')}") as caught:
        ReportOptions.of(**{name: value})
    assert caught.value.argument == name


def test_an_unknown_option_is_refused_even_as_none():
    with pytest.raises(PartidError, match="Did you mean 'title'"):
        ReportOptions.of(titel=None)


def test_the_date(monkeypatch):
    day = datetime.date(2025, 1, 31)
    for given in ("2025-01-31", day, datetime.datetime(2025, 1, 31, 23)):
        assert ReportOptions.of(date=given).date == day
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    assert ReportOptions.of().date == datetime.date(1970, 1, 2)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "soon")
    assert ReportOptions.of(date=day).date == day
    with pytest.raises(PartidError, match="SOURCE_DATE_EPOCH"):
        ReportOptions.of()
    monkeypatch.delenv("SOURCE_DATE_EPOCH")
    assert datetime.date.today() <= ReportOptions.of().date <= datetime.date.today()


@pytest.mark.parametrize(
    ("content", "kind"),
    [(bitmap("PNG"), "png"), (bitmap("JPEG"), "jpeg"), (SVG.encode(), "svg+xml")],
    ids=["png", "jpeg", "svg"],
)
def test_a_logo_is_embedded_by_its_content(tmp_path, content, kind):
    (tmp_path / "logo.dat").write_bytes(content)
    page = render(Document("T", ()), ReportOptions.of(logo=tmp_path / "logo.dat"))
    assert f'<img class="logo" src="data:image/{kind};base64,' in page


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (bitmap("PNG")[:200], "damaged"),
        (bitmap("GIF"), "another kind"),
        (b"<html></html>", "another kind"),
        (b"<svg></svg>", "lacks xmlns"),
        (b"\0" * 5_000_001, "over 5 MB"),
    ],
    ids=["cut", "gif", "html", "bare", "large"],
)
def test_a_logo_that_would_not_show_is_refused(tmp_path, content, cause):
    (tmp_path / "logo.png").write_bytes(content)
    with pytest.raises(PartidError, match=cause):
        ReportOptions.of(logo=tmp_path / "logo.png")


@pytest.mark.parametrize(
    ("name", "cause"),
    [("a.doc", r"\.pdf or \.docx"), ("a", r"\.pdf or \.docx"), ("no/a.html", "no folder")],
)
def test_a_path_that_cannot_take_a_report(tmp_path, name, cause):
    with pytest.raises(PartidError, match=cause):
        check_report_path(tmp_path / name)


def test_a_good_path_is_not_touched(tmp_path):
    assert check_report_path(str(tmp_path / "a.HTM")) == Path(tmp_path, "a.HTM")
    assert not list(tmp_path.iterdir())
