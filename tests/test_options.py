"""Python, the command line, plans and the reference page agree. R's side is in tests/r."""

import inspect

import pytest

import partid
from partid.analyses.options import ANALYSIS_OPTIONS
from partid.analyses.registry import ANALYSES
from partid.cli import main
from partid.fitting.options import OPTIONS
from partid.fitting.request import Request
from partid.plan.reading import read_plan
from partid.report.options import ReportOptions
from partid.support.declared import options_of
from scripts import write_reference
from tests.messages import lacking

REPORT_OPTIONS = options_of(ReportOptions)


def flags(command):
    return {parameter.name for parameter in command.params}


def test_the_reference_page_is_current():
    page = write_reference.PAGE.read_text(encoding="utf-8")
    assert page == write_reference.current(page), "run: make reference"


def test_pythons_named_arguments_are_options_with_their_defaults():
    _, *named, _ = inspect.signature(partid.fit_partid).parameters.values()
    assert {each.name for each in named} <= set(OPTIONS)
    given = {each.name: each.default for each in named} | {"seed": 1}
    assert Request.of(**given) == Request.of(seed=1)


def test_each_command_has_the_declared_flags():
    outputs = {"file", "effect", "as_json", "csv", "save", "reports"}
    assert flags(main.commands["fit"]) == {*OPTIONS, *REPORT_OPTIONS, *outputs}
    assert flags(main.commands["report"]) == {*REPORT_OPTIONS, "saved", "out"}
    assert flags(main.commands["analyse"]) >= set(ANALYSIS_OPTIONS)


def test_a_plan_has_every_option_as_a_key(tmp_path):
    (tmp_path / "plan.toml").write_text('[[analysis]]\nname = "a"\nxyzzy = 1\n')
    with pytest.raises(partid.PartidError) as caught:
        read_plan(tmp_path / "plan.toml")
    keys = str(caught.value).split("It takes ")[1].rstrip(".").split(", ")
    assert set(keys) == {"name", "data", "formats", *OPTIONS, *REPORT_OPTIONS}


@pytest.mark.parametrize("name", ANALYSES)
def test_each_analysis_is_a_method_a_command_and_in_the_reference(name):
    _, *arguments = inspect.signature(getattr(partid.Fit, name)).parameters
    assert set(arguments) == set(ANALYSES[name].options) <= set(ANALYSIS_OPTIONS)
    assert not lacking(main.commands["analyse"].help, name.replace("_", "-"))
    assert f"`{name}(" in write_reference.PAGE.read_text(encoding="utf-8")
