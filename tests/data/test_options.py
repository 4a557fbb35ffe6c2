import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from partid.data import DataOptions, columns_used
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
    names = ["Y ", "ARM", "notes", "DTYPE", "AVISIT", "STUDYID", "id", "USUBJID"]
    options = DataOptions.of(formula="y ~ arm")
    assert columns_used(options, names) == ["Y ", "ARM", "DTYPE", "AVISIT", "USUBJID"]


def test_options_import_without_numpy():
    code = "import sys, partid.data.options; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
