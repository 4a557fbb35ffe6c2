"""A team's own templates."""

import re
from pathlib import Path

import pytest

from partid import PartidError
from partid.report.options import ReportOptions
from partid.report.output import write
from partid.report.team import block_names
from partid.report.templating import render
from tests.report.fits import visible_text


def team(folder, report, **others):
    (folder / "report.html").write_text(report, encoding="utf-8-sig")
    for name, text in others.items():
        (folder / f"{name}.css").write_text(text)
    return ReportOptions.of(templates=folder)


@pytest.mark.parametrize("first", ["", '{% extends "partid/report.html" %}\n'])
def test_a_block_is_overridden_and_the_rest_is_kept(tmp_path, small_content, first):
    options = team(
        tmp_path,
        first + '{% block style %}{% include "house.css" %}{% endblock %}\n'
        "{% block footer %}Confidential · {{ super() }}{% endblock %}\n"
        "{% block familiar_analyses %}{% endblock %}\n"
        '{% block appendix %}<h2 id="sign">Signatures</h2>{{ words.event }}{% endblock %}\n',
        house="h1 > b { color: teal }",
    )
    page = render("report.html", small_content, options)
    assert "h1 > b { color: teal }" in page
    assert "Confidential · Made with partid" in page
    assert '<a href="#sign">Signatures</a>' in page
    assert "Standard analyses" not in page
    assert small_content["findings"].headline in visible_text(page)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n{% block footer %}{% if %}{% endblock %}", r"report\.html, line 2 has a mistake"),
        ("{% block fotter %}x{% endblock %}", "no block 'fotter'. Did you mean 'footer'"),
        ("<p>Hello</p>", "outside a block"),
        ("{% block style %}{% include 'gone.css' %}{% endblock %}", "no template 'gone.css'"),
        ("{% block footer %}{{ title|shout }}{% endblock %}", "shout"),
    ],
)
def test_a_mistake_is_found_before_any_fit(tmp_path, text, message):
    with pytest.raises(PartidError, match=message) as caught:
        team(tmp_path, text)
    assert caught.value.argument == "templates"


def test_a_template_that_is_not_utf8(tmp_path):
    (tmp_path / "report.html").write_bytes(b"{% block footer %}caf\xe9{% endblock %}")
    with pytest.raises(PartidError, match="Save it as UTF-8"):
        ReportOptions.of(templates=tmp_path)


@pytest.mark.parametrize(
    ("block", "text", "message"),
    [
        ("footer", "\n\n{{ sponsor }}", "line 3 has a mistake: 'sponsor' is undefined"),
        ("footer", "{{ 1 / 0 }}", "line 1 has a mistake: division by zero"),
        ("footer", "{{ trial.__class__ }}", "unsafe"),
        ("footer", '<img src="seal.png">', "refers to seal.png, but a report fetches nothing"),
        ("header", '<link rel="stylesheet" href="house.css">', "refers to house.css"),
        ("style", "body { background: url( 'paper.png' ) }", "refers to paper.png"),
        ("style", '@import "house.css";', "refers to house.css"),
    ],
)
def test_a_mistake_in_rendering_leaves_the_old_file(tmp_path, small_content, block, text, message):
    options = team(tmp_path, f"{{% block {block} %}}{text}{{% endblock %}}")
    target = tmp_path / "out.html"
    target.write_text("old")
    with pytest.raises(PartidError, match=message):
        write("report.html", small_content, [target], options)
    assert target.read_text() == "old"


def test_the_manual_lists_every_block():
    manual = (Path(__file__).parents[2] / "docs" / "report.md").read_text(encoding="utf-8")
    assert set(block_names()) - set(re.findall(r"`(\w+)`", manual)) == set()
