"""The R package passes R's own check, and offers what Python does."""

import inspect
import re
import shutil
import sys
from dataclasses import fields

import pytest

from partid import __version__
from partid.analyses import ANALYSES
from partid.analyses.tipping import TIPPING_OPTIONS
from partid.core.assumptions import BIASES, INSTRUMENTS
from partid.fitting.request import OPTIONS
from partid.r.fit_object import FORMAT_VERSION
from partid.report.options import ReportOptions
from partid.studies.planning import plan_trial
from tests.r.running import needs_r, run, succeeded
from tests.trials import ROOT

PACKAGE = ROOT / "r_bridge"


def source(name):
    return (PACKAGE / name).read_text(encoding="utf-8")


def documented(topic):
    """The arguments and options on a help page, which R CMD check compares with the code."""
    items = re.findall(r"\\item\{(.+?)\}\{", source(f"man/{topic}.Rd"))
    return {name for item in items for name in re.findall(r"\w+", item.replace("\\code", ""))}


@pytest.mark.parametrize(
    ("topic", "own", "options"),
    [
        ("fit_partid", {"data"}, OPTIONS),
        ("partid_report", {"fit", "path"}, [field.name for field in fields(ReportOptions)]),
        ("partid_plan_trial", {"x"}, inspect.signature(plan_trial).parameters),
        ("partid_tipping_point", {"fit", *(f"partid_{n}" for n in ANALYSES)}, TIPPING_OPTIONS),
    ],
)
def test_r_has_the_options_of_python(topic, own, options):
    assert documented(topic) == own | set(options)


def test_r_has_every_assumption():
    exported = set(re.findall(r"\w+_(?:instrument|bias)\b", source("NAMESPACE")))
    kinds = (*INSTRUMENTS, *BIASES)
    assert exported == {re.sub(r"\B([A-Z])", r"_\1", kind.__name__).lower() for kind in kinds}


def test_the_halves_have_one_version_and_one_format():
    assert f"\nVersion: {__version__}\n" in source("DESCRIPTION")
    assert f"fit_format <- {FORMAT_VERSION}L" in source("R/fit_object.R")


@needs_r
def test_r_cmd_check_runs_examples_vignette_and_tests_without_complaint(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "partid")
    # An empty repository in place of CRAN keeps the check off the network.
    (tmp_path / "src" / "contrib").mkdir(parents=True)
    (tmp_path / "src" / "contrib" / "PACKAGES").touch()
    (tmp_path / "profile").write_text(f'options(repos = c(CRAN = "file://{tmp_path}"))\n')
    variables = {
        "RETICULATE_PYTHON": sys.executable,
        "R_PROFILE_USER": tmp_path / "profile",
        "_R_CHECK_FORCE_SUGGESTS_": "false",
        "_R_CHECK_TESTS_NLINES_": 0,
    }
    succeeded(run(["R", "CMD", "build", "partid"], tmp_path, **variables))
    archive = f"partid_{__version__}.tar.gz"
    check = ["R", "CMD", "check", "--no-manual", "--no-vignettes", archive]
    log = succeeded(run(check, tmp_path, **variables))
    assert not re.search("WARNING|ERROR|no visible|unable to access", log), log

    # Without its Python core the package would pass by skipping all three.
    results = tmp_path / "partid.Rcheck"
    assert re.search(
        r"FAIL 0 \| WARN 0 \| SKIP 0 \| PASS [1-9]", (results / "tests/testthat.Rout").read_text()
    )
    assert "Risk difference" in (results / "partid-Ex.Rout").read_text()
    assert "sat-or-1-neg" in (results / "partid/doc/partid.html").read_text()
