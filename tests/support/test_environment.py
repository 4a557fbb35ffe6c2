"""A caller's global settings change nothing, by any way in."""

import decimal
import warnings
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
from scipy import special

import partid
from tests.cli.running import FIT, partid_command, write_trial

SCENARIO = {"control_risk": 0.3, "treated_risk": 0.5, "missing": 0.2, "instrument_strength": 3}


@contextmanager
def strict_settings():
    with (
        np.errstate(all="raise"),
        np.printoptions(legacy="1.13", precision=2, threshold=3),
        special.errstate(all="raise"),
        decimal.localcontext(prec=2, traps=[decimal.FloatOperation, decimal.Inexact]),
        pd.option_context("display.max_rows", 2, "display.max_colwidth", 5),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", partid.PartidWarning)
        yield
        assert np.geterr()["under"] == "raise"
        assert decimal.getcontext().prec == 2


def from_python(folder):
    counts = partid.example_counts()
    counts["dose"] = np.where(counts["age_group"] == "40-49", 0.1234567890123456, 0.1234567890123)
    options = {"count": "n", "treated": "acupuncture", "seed": 1.0, "draws": 1000}
    options["models"] = ["sat-or-normal", "heckman"]
    fit = partid.fit_partid(counts, "response ~ group | dose", **options)
    again = partid.load(fit.save(folder / "fit.json"))
    return repr(again), fit.to_dict(), fit.limiting_posterior().to_json()


def from_the_command_line(folder):
    result = partid_command(f"{FIT} --model sat-or-normal --model heckman --json")
    assert result.exit_code == 0
    return result.stdout


def in_planning(folder):
    options = {"models": ["sat-or-normal", "heckman"], "sizes": [400], "runs": 2, "seed": 1}
    return partid.plan_trial(**SCENARIO, **options).to_json()


@pytest.mark.slow
@pytest.mark.parametrize("work", [from_python, from_the_command_line, in_planning])
def test_strict_settings_change_no_result(work, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_trial(tmp_path)
    with strict_settings():
        found = work(tmp_path)
    assert found == work(tmp_path)


def test_a_warning_points_at_the_callers_line():
    with pytest.warns(partid.PartidWarning) as fitting:
        partid.fit_partid(
            partid.example_counts(), "response ~ group", count="n", treated="acupuncture", draws=400
        )
    with pytest.warns(partid.PartidWarning) as planning:
        partid.plan_trial(**SCENARIO, models="mar", sizes=[100], runs=1, draws=400)
    assert {each.filename for each in (*fitting, *planning)} == {__file__}
