import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import pandas as pd
import pytest

from partid import plan_trial
from partid.studies import planning
from partid.studies.generators import STUDIES
from tests.cli.running import partid_command
from tests.messages import lacking

PLAN = (
    "plan-trial --control-risk 0.3 --treated-risk 0.5 --missing 0.2,0.1 --missing-odds-ratio 2 "
    "--sizes 100,400 --runs 5 --draws 200"
)


@pytest.fixture(autouse=True)
def _own_folders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


@pytest.mark.slow
def test_simulate_prints_json_and_writes_a_report(tmp_path):
    done = partid_command("simulate --study 1 --runs 2 --draws 200 --json --report study.html")
    document = strict(done.stdout)
    figures = ("acceptance_rate", "bayes_factor", "computed", "coverage", "width")
    sat, exact = document["results"][:2]
    assert len(document["results"]) == 32
    assert list(sat.values())[:5] == ["heckman", 0.2, True, "positive", "sat"]
    assert list(sat)[:5] == ["generator", "missing", "instrument_valid", "bias", "model"]
    assert sat["acceptance_rate"] is None
    assert all(exact[name] >= 0 and exact[f"{name}_mcse"] >= 0 for name in figures)
    assert f"--seed {document['settings']['seed']}" in (tmp_path / "study.html").read_text()
    assert "study.html" in done.stderr


@pytest.mark.slow
def test_simulate_prints_a_table_for_each_setting():
    text = partid_command("simulate --study 1 --runs 1 --draws 200 --seed 4").stdout
    assert text.count("\noracle ") == 4
    assert not lacking(text, *(setting.name for setting in STUDIES[1]), "Saturated", "40%")
    assert "nan" not in text
    assert "1 run " in text


def test_plan_trial_gives_pythons_numbers_in_every_form(tmp_path):
    expected = plan_trial(
        **{"control_risk": 0.3, "treated_risk": 0.5, "missing": (0.2, 0.1), "seed": 0},
        **{"missing_odds_ratio": 2, "sizes": (100, 400), "runs": 5, "draws": 200},
    )
    done = partid_command(f"{PLAN} --seed 0 --json --csv plan.csv --figure plan.png")
    assert [row["width"] for row in strict(done.stdout)["results"]] == expected["width"].tolist()
    pd.testing.assert_frame_equal(pd.read_csv("plan.csv"), expected)
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")
    text = partid_command(f"{PLAN} --seed 0").stdout
    assert f"400  {expected['width'][3]:.3f}" in text
    assert not lacking(text, "20% (control)", "10% (treated)")


def test_the_same_command_resumes_after_an_interruption(tmp_path, monkeypatch):
    run, calls = planning._run, []

    def interrupted(*arguments):
        calls.append(1)
        if len(calls) == 4:
            raise KeyboardInterrupt
        return run(*arguments)

    monkeypatch.setattr(planning, "_run", interrupted)
    stopped = partid_command(f"{PLAN} --json")
    assert (stopped.exit_code, stopped.stdout) == (1, "")
    assert "resume" in stopped.stderr
    resumed = partid_command(f"{PLAN} --json")
    assert " 3 runs" in resumed.stderr
    seed = strict(resumed.stdout)["settings"]["seed"]
    assert partid_command(f"{PLAN} --json --seed {seed}").stdout == resumed.stdout
    assert not list((tmp_path / "cache" / "partid").iterdir())


@pytest.mark.skipif(os.name != "posix", reason="SIGTERM cannot be caught here")
@pytest.mark.slow
def test_sigterm_stops_the_workers_too(tmp_path):
    kept = tmp_path / "runs"
    line = f"-m partid {PLAN} --runs 100000 --jobs 2 --checkpoint runs".split()
    with subprocess.Popen(
        [sys.executable, *line], stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as command:
        try:
            while command.poll() is None and not (kept.exists() and "\n[" in kept.read_text()):
                time.sleep(0.05)
            command.terminate()
            # The pipe closes only when every worker has gone.
            errors = command.communicate(timeout=60)[1]
        finally:
            with suppress(ProcessLookupError):
                os.killpg(command.pid, signal.SIGKILL)
    assert command.returncode == 1
    assert "resume" in errors


def test_it_runs_where_there_is_no_cache_folder(tmp_path):
    (tmp_path / "cache").write_text("a file")
    assert partid_command(PLAN).exit_code == 0


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("simulate --study 3", ["--study", "1 to 2"]),
        ("simulate --study 1 --jobs many", ["--jobs", "many"]),
        ("simulate --study 1 --csv nowhere/a.csv", ["folder nowhere"]),
        (f"{PLAN} --missing 20", ["--missing", "under 1"]),
        (f"{PLAN} --sizes 1,000", ["--sizes", "'1,000'", "1000"]),
        (f"{PLAN} --sizes 500,20,000", ["--sizes", "'500,20,000'", "1000"]),
        (f"{PLAN} --level 0.05", ["--level", "0.05"]),
        (f"{PLAN} --model sat-or-1", ["sat-or-1", "--instrument-strength"]),
        (f"{PLAN} --csv a.csv --checkpoint a.csv", ["a.csv", "replace"]),
    ],
)
def test_bad_input_exits_2_with_one_message(line, named):
    done = partid_command(line)
    assert (done.exit_code, done.stdout) == (2, "")
    assert not lacking(done.stderr, *named)
