from pathlib import Path

import pytest

import partid
from tests.cli.running import partid_command, write_trial
from tests.messages import lacking

PLAN = """
data = "trial.csv"
treatment = "x"
outcome = "y"
seed = 3
draws = 1000
date = 2026-01-02
formats = ["html", "json", "csv"]

[[analysis]]
name = "broken"
outcome = "absent"

[[analysis]]
name = "women"
where = { sex = "F" }
"""


@pytest.fixture(autouse=True)
def people(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plan.toml").write_text(PLAN)
    return write_trial(tmp_path)


def written(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.slow
def test_a_failed_analysis_spoils_no_other(people):
    result = partid_command("run plan.toml")
    assert result.exit_code == 1
    assert "Error: broken:" in result.stderr
    assert set(written("reports")) == {"index.html", "women.html", "women.json", "women.csv"}
    index = Path("reports/index.html").read_text()
    assert "absent" in index
    assert 'href="women.html"' in index
    women = (people["sex"] == "F").sum()
    assert not lacking(index, f"{women} people", "sex=F")
    expected = partid.fit_partid(people[people["sex"] == "F"], "y ~ x", seed=3, draws=1000)
    assert partid.load("reports/women.json").summary().equals(expected.summary())


@pytest.mark.slow
def test_the_same_plan_gives_the_same_bytes():
    Path("plan.toml").write_text(PLAN.replace('outcome = "absent"', ""))
    assert [partid_command(f"run plan.toml --out {out}").exit_code for out in "ab"] == [0, 0]
    assert written("a") == written("b")


@pytest.mark.slow
def test_an_older_report_of_a_failed_analysis_is_disowned():
    Path("reports").mkdir()
    Path("reports/broken.html").write_text("last week's")
    errors = partid_command("run plan.toml").stderr
    assert "broken.html" in errors
    assert "broken.json" not in errors


def test_a_wrong_plan_or_a_check_writes_nothing():
    checked = partid_command("run plan.toml --check")
    assert (checked.exit_code, checked.stdout.split()) == (1, ["FAILED", "broken", "ok", "women"])
    Path("plan.toml").write_text(PLAN + "colour = 1")
    assert partid_command("run plan.toml").exit_code == 2
    assert not Path("reports").exists()


def test_a_check_finds_that_a_cross_check_cannot_run(monkeypatch):
    def absent():
        raise partid.PartidError("Install sampleSelection.")

    monkeypatch.setattr("partid.support.r_session.require_sample_selection", absent)
    Path("plan.toml").write_text(PLAN + 'instrument = "z"\ncrosscheck = true\n')
    assert "women: Install sampleSelection." in partid_command("run plan.toml --check").stderr
