"""A team's own templates."""

import re
from pathlib import Path

import docx
import pytest

import partid
from partid import PartidError
from partid.report.options import ReportOptions
from partid.report.output import write
from partid.report.team import block_names, wanted_blocks
from partid.report.templating import render
from partid.report.trial_report import write_reports
from tests.report.fits import FRAGILE, fit, visible_text


def team(folder, report, **others):
    (folder / "report.html").write_text(report, encoding="utf-8-sig")
    for name, text in others.items():
        (folder / f"{name}.css").write_text(text)
    return ReportOptions.of(templates=folder)


@pytest.mark.parametrize("first", ["", '{% extends "partid/report.html" %}\n'])
def test_a_block_is_overridden_and_the_rest_is_kept(tmp_path, small_report, first):
    options = team(
        tmp_path,
        first + '{% block style %}{% include "house.css" %}{% endblock %}\n'
        "{% block footer %}Confidential · {{ super() }}{% endblock %}\n"
        "{% block familiar_analyses %}{% endblock %}\n"
        '{% block appendix %}<h2 id="sign">Signatures</h2>{{ words.event }}{% endblock %}\n',
        house="h1 > b { color: teal }",
    )
    page = render(small_report, options)
    assert "h1 > b { color: teal }" in page
    assert "Confidential · Made with partid" in page
    assert '<a href="#sign">Signatures</a>' in page
    assert "Standard analyses" not in page
    assert small_report.variables["findings"]["headline"] in visible_text(page)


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
        ("footer", "{{ words.__class__ }}", "unsafe"),
        ("footer", '<img src="seal.png">', "refers to seal.png, but a report fetches nothing"),
        ("header", '<link rel="stylesheet" href="house.css">', "refers to house.css"),
        ("style", "body { background: url( 'paper.png' ) }", "refers to paper.png"),
        ("style", '@import "house.css";', "refers to house.css"),
    ],
)
def test_a_mistake_in_rendering_leaves_the_old_file(tmp_path, small_report, block, text, message):
    options = team(tmp_path, f"{{% block {block} %}}{text}{{% endblock %}}")
    target = tmp_path / "out.html"
    target.write_text("old")
    with pytest.raises(PartidError, match=message):
        write(small_report, [target], options)
    assert target.read_text() == "old"


FIRST_RELEASE = {
    "page_one": ["question", "arms", "findings", "flags", "intervals"],
    "methods": ["references"],
    **dict.fromkeys(
        [
            "style",
            "header",
            "footer",
            "contents",
            "introduction",
            "warnings",
            "data",
            "models",
            "effects",
            "four_models",
            "tipping_point",
            "familiar_analyses",
            "evidence",
            "sensitivity",
            "limiting_posterior",
            "heckman",
            "reproduction",
            "appendix",
        ],
        (),
    ),
}


def test_every_block_and_variable_of_the_first_release_still_works(tmp_path, example_report):
    names = ["main", *FIRST_RELEASE, *(name for each in FIRST_RELEASE.values() for name in each)]
    blocks = [f"{{% block {name} %}}[{name}]{{{{ super() }}}}{{% endblock %}}" for name in names]
    variables = "title author date version level words.event words.treated words.control "
    variables += "words.instrument findings.headline"
    shown = "|".join(f"{{{{ {name} }}}}" for name in variables.split())
    text = "\n".join(blocks).replace("[appendix]", f"[appendix]{shown}")
    folder = team(tmp_path, '{% set parts = "mine" %}' + text).templates
    settings = {"title": "T", "author": "A", "date": "2025-01-31"}
    page = render(example_report, ReportOptions.of(templates=folder, **settings))
    assert [name for name in names if page.count(f"[{name}]") != 1] == []
    values = re.search(r"\[appendix]([^\n]*)", page)[1].split("|")
    assert values[:9] == [
        *("T", "A", "2025-01-31", partid.__version__, "95%", "response = yes"),
        *("group = acupuncture", "group = usual care", "age_group"),
    ]
    assert values[9].startswith(example_report.variables["findings"]["headline"])
    ours = visible_text(render(example_report, ReportOptions.of(**settings)))
    theirs = visible_text(re.sub(rf"\[appendix][^\n]*|\[({'|'.join(names)})]", "", page))
    assert theirs == ours


@pytest.mark.slow
def test_a_template_that_fills_a_block_of_the_appendix_gets_it_but_word_does_not(tmp_path):
    options = team(
        tmp_path,
        "{% block sensitivity %}<p>Ours first.</p>{{ super() }}{% endblock %}"
        "{% block limiting_posterior %}{{ super() }}{% endblock %}",
    )
    record = fit(FRAGILE, models="sat", draws=500)
    page, word = write_reports(record, [tmp_path / "a.html", tmp_path / "a.docx"], options)
    text = page.read_text(encoding="utf-8")
    assert re.search(r'Ours first.</p>\s*<h2 id="sensitivity">', text)
    assert '<h2 id="limiting-posterior">' in text
    headings = [each for each in docx.Document(word).paragraphs if each.style.name == "Heading 1"]
    assert len(headings) == text.count("<h2") - 2


def test_blocks_are_found_in_every_file_and_an_emptied_one_costs_nothing(tmp_path):
    (tmp_path / "house.html").write_text(
        '{% extends "partid/report.html" %}{% block main %}{{ self.four_models() }}'
        "{% block sensitivity %}{{ super() }}{% endblock %}{% endblock %}"
    )
    team(tmp_path, '{% extends "house.html" %}{% block limiting_posterior %}{% endblock %}')
    assert wanted_blocks(tmp_path) == {"main", "four_models", "sensitivity"}


def test_the_manual_lists_every_block():
    manual = (Path(__file__).parents[2] / "docs" / "report.md").read_text(encoding="utf-8")
    assert set(block_names()) - set(re.findall(r"`(\w+)`", manual)) == set()
