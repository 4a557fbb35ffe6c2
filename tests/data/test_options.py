import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from partid.data import DataOptions, columns_used, limits
from partid.data.rows.roles import column_glanced_at
from partid.errors import PartidError, spelling
from tests.data.helpers import sample


def test_a_formula_is_the_four_keywords():
    assert DataOptions.of(formula=" `a+b` ~ study arm + sex+`age (y)` | site ") == DataOptions.of(
        outcome="a+b", treatment="study arm", covariates=["sex", "age (y)"], instrument="site"
    )


@pytest.mark.parametrize(
    "formula",
    ["y", "y ~", "y ~ x |", "y ~ x | a + b", "y ~ x * z", "y ~ log(x)", "y ~ x ~ z", "y ~ x +", 3],
)
def test_a_formula_holds_names_only(formula):
    with pytest.raises(PartidError, match="formula"):
        DataOptions.of(formula=formula)


@pytest.mark.parametrize("one", [1, 1.0, "1", " 1 ", np.int64(1), np.float32(1), [1], np.ones(1)])
def test_a_level_may_be_given_in_any_type(one):
    options = DataOptions.of(event=one, treated=one)
    assert (options.event, options.treated) == (("1",), ("1",))


def test_keywords_survive_json_and_mean_the_same():
    options = DataOptions.of(
        formula="y ~ x + age",
        where={"visit": [7, "Week 24"], "DTYPE": None, "a=b": "=1", "band": "<65"},
        cut={"age": [50, 40.0]},
        event=True,
        missing=[99, -9.0],
        id="id",
        subjects=Path("adsl.xpt"),
        sep="tab",
        incomplete="DROP",
    )
    keywords = json.loads(json.dumps(options.as_keywords()))
    assert DataOptions.of(**keywords) == options
    assert keywords["where"] == ["visit=7", "visit=Week 24", "DTYPE=", "`a=b`= =1", "band=<65"]
    assert keywords["cut"] == ["age=40,50"]
    assert options.columns() == ["y", "x", "age", "id", "visit", "DTYPE", "a=b", "band"]


def test_defaults_are_not_kept_and_a_frame_of_subjects_is_given_a_name():
    options = DataOptions.of(id="id", subjects=sample(), where=(), event=None, incomplete="error")
    assert options.as_keywords() == {"id": "id", "subjects": "SUBJECTS.csv"}


@pytest.mark.parametrize(
    ("keywords", "argument"),
    [
        ({"where": "AGE"}, "where"),
        ({"where": "AGE>=old"}, "where"),
        ({"where": {"AGE": []}}, "where"),
        ({"cut": "age=forty"}, "cut"),
        ({"cut": "age=40,40"}, "cut"),
        ({"cut": {"age": [float("inf")]}}, "cut"),
        ({"incomplete": "keep"}, "incomplete"),
        ({"sep": ";;"}, "sep"),
        ({"decimal": "x"}, "decimal"),
        ({"encoding": "klingon"}, "encoding"),
        ({"encoding": "hex"}, "encoding"),
        ({"control": ["a", "b"]}, "control"),
        ({"outcome": ""}, "outcome"),
        ({"outcome": object()}, "outcome"),
        ({"outcome": "y", "formula": "y ~ x"}, "outcome"),
        ({"outcome": "y", "count": ["a", "b", "c"]}, "count"),
        ({"count": "n"}, "count"),
        ({"subjects": "adsl.xpt"}, "id"),
        ({"outcome": "y", "id": "id", "count": "n"}, "id"),
        ({"event": [">1", "<4"]}, "event"),
        ({"merge": "arm=low,high"}, "merge"),
        ({"merge": {"arm": ["low", "high"]}}, "merge"),
        ({"merge": {"arm": {"active": []}}}, "merge"),
        ({"earlier": "visit=1", "id": "id"}, "earlier"),
        ({"earlier": "a:visit=1"}, "id"),
        ({"assume": "Death=event"}, "reason"),
        ({"assume": "Death", "reason": "r"}, "assume"),
        ({"assume": "Death=exact", "reason": "r"}, "assume"),
        ({"assume": "Death=imor(1)", "reason": "r"}, "assume"),
        ({"colour": "red"}, "colour"),
    ],
)
def test_a_bad_option_is_named(keywords, argument):
    with pytest.raises(PartidError) as caught:
        DataOptions.of(**keywords)
    assert caught.value.argument == argument


def test_options_are_spelled_for_the_route():
    with spelling("cli"), pytest.raises(PartidError, match="--subjects needs --id"):
        DataOptions.of(subjects="adsl.xpt")


def test_columns_used_match_loosely_and_include_those_that_warn():
    first = [f"c{i}" for i in range(limits.FIRST_COLUMNS)]
    names = [*first, "Y ", "ARM", "notes", "DTYPE", "AVISIT", ".imp", "id", "USUBJID"]
    options = DataOptions.of(formula="y ~ arm")
    assert columns_used(options, names) == [
        *first,
        "Y ",
        "ARM",
        "DTYPE",
        "AVISIT",
        ".imp",
        "USUBJID",
    ]
    assert column_glanced_at(options, names) == [*first, "USUBJID"]


def test_columns_used_include_those_of_the_design():
    names = ["y", "a", "b", "v", "c", "w", "r", "g", "x", "other"]
    options = DataOptions.of(
        formula="y ~ 1",
        id=["a", "b"],
        earlier="before:v=1",
        auxiliary=["before", "x"],
        cluster="c",
        weights="w",
        reason="r",
        by="g",
    )
    assert columns_used(options, names) == names[:-1]


def test_mappings_and_their_texts_mean_the_same():
    options = DataOptions.of(
        formula="y ~ 1 + factor(site) + age",
        id="id",
        reason="why",
        merge={"site": {"north": ["a", 'b, "c"'], "x=y": 3}},
        earlier={"week:8": {"visit": [8, 9], "flag": None}, "base": "day<1"},
        assume={"Death": "Non_Event", "a=b": "odds-ratio(0.5, 2)", None: ["mar"]},
    )
    assert options.as_keywords() == {
        "formula": "y ~ 1",
        "covariates": ["site", "age"],
        "id": "id",
        "categorical": ["site"],
        "earlier": ["`week:8`:visit=8", "`week:8`:visit=9", "`week:8`:flag=", "base:day<1"],
        "reason": "why",
        "assume": ["Death=non-event", "a=b=odds-ratio(0.5,2)", "(blank)=mar"],
        "merge": ['site:north=a,"b, ""c"""', "site:`x=y`=3"],
    }
    assert DataOptions.of(**options.as_keywords()) == options


def test_options_import_without_numpy():
    code = "import sys, partid.data.options; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
