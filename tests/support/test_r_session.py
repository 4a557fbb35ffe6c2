"""Each state is set up in a process of its own, as R can be started only once in a process."""

import importlib.util
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor

import pytest

from partid.support.r_session import RError, call, probes
from tests.trials import ROOT

pytestmark = pytest.mark.slow
needs_r = pytest.mark.skipif(
    not (shutil.which("Rscript") and importlib.util.find_spec("rpy2")), reason="needs R and rpy2"
)


def said(statement, **environment):
    """All that goes to standard output, with the message of any PartidError."""
    code = (
        "import sys\nfrom partid.errors import PartidError\nfrom partid.support.r_session import "
        f"*\ntry: {statement}\nexcept PartidError as error: print('error:', error)"
    )
    inherited = {name: value for name, value in os.environ.items() if name != "R_HOME"}
    return subprocess.check_output(
        [sys.executable, "-c", code], env=inherited | environment, text=True
    )


@needs_r
def test_r_starts_and_prints_nothing(tmp_path):
    profile = tmp_path / "profile.R"
    profile.write_text('cat("Welcome")\n')
    assert said("print(robjects().r('6 * 7')[0])", R_PROFILE_USER=str(profile)) == "42.0\n"


@needs_r
def test_probes_give_the_versions_that_r_gives():
    statement = (
        "print(probes()[0].version, robjects().r('format(getRversion())')[0], probes()[1].fix)"
    )
    probed, running, fix = said(statement).split()
    assert (probed, fix) == (running, "None")


def test_everything_missing_is_named_at_once(tmp_path):
    message = said("sys.modules['rpy2'] = None; robjects()", PATH=str(tmp_path))
    assert "apt-get install r-base-dev" in message
    assert "rpy2" in message


def test_without_r_every_probe_has_a_fix(tmp_path):
    statement = "print([(p.name, p.version, bool(p.fix)) for p in probes()])"
    assert said(statement, PATH=str(tmp_path)) == (
        "[('R', None, True), ('rpy2', None, True), ('sampleSelection', None, True)]\n"
    )


def test_a_wrong_r_home_is_named(tmp_path):
    assert re.search(f"R_HOME.*{tmp_path}", said("robjects()", R_HOME=str(tmp_path)))


@needs_r
@pytest.mark.parametrize("statement", ["robjects()", "print(probes()[1].fix)"])
def test_an_rpy2_that_cannot_be_imported_is_named(tmp_path, statement):
    (tmp_path / "rpy2").mkdir()
    (tmp_path / "rpy2" / "__init__.py").write_text("raise Exception('symbol R_getVar not found')")
    message = said(statement, PYTHONPATH=str(tmp_path))
    assert "R_getVar" in message
    assert 'pip install "rpy2>=' in message


@needs_r
def test_a_missing_sample_selection_is_named():
    hide = "robjects().r('.libPaths(character(), include.site = FALSE)')"
    assert 'install.packages("sampleSelection")' in said(f"{hide}; require_sample_selection()")


@needs_r
@pytest.mark.parametrize("own", [None, "/my/libraries"])
def test_r_leaves_the_library_path_of_child_processes_alone(own, monkeypatch):
    """With R's path, a worker can load the shared library of another Python."""
    monkeypatch.delenv("LD_LIBRARY_PATH", raising=False)
    given = {"LD_LIBRARY_PATH": own} if own else {}
    statement = "robjects(); subprocess.run('echo ${LD_LIBRARY_PATH-None}', shell=True)"
    assert said(statement, **given) == f"{own}\n"


@pytest.fixture
def r_of_version(tmp_path, monkeypatch):
    """Lead the PATH with the real R, made to give another version."""
    real = shutil.which("Rscript")

    def pretend(version):
        fake = tmp_path / "Rscript"
        lie = f"getRversion <- function() numeric_version('{version}')"
        fake.write_text(f'#!/bin/sh\nexec {real} -e "{lie}" "$@"\n')
        fake.chmod(0o755)
        monkeypatch.delenv("R_HOME", raising=False)
        monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    return pretend


@needs_r
@pytest.mark.parametrize(
    ("version", "extra"), [("4.5.2", "r"), ("4.6.0", "r46"), ("4.10.0", "r46")]
)
def test_doctor_and_make_choose_rpy2_by_the_version_of_r(r_of_version, monkeypatch, version, extra):
    r_of_version(version)
    monkeypatch.setitem(sys.modules, "rpy2", None)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    words = shlex.split(probes()[1].fix)
    assert words[words.index("install") + 1 :] == project["optional-dependencies"][extra]
    dry_run = ["make", "--dry-run", "--always-make", ".venv/test-ready"]
    assert f"'.[{extra}," in subprocess.check_output(dry_run, cwd=ROOT, text=True)


@needs_r
def test_threads_call_r_at_once_and_leave_this_process_without_it():
    statement = (
        "from concurrent.futures import ThreadPoolExecutor; "
        "code = 'function(a) { cat(1); list(y = c(a$x / 3, NA), z = \"ρ\") }'; "
        "print(*ThreadPoolExecutor(2).map(lambda x: call(code, {'x': x}), [1, 2])); "
        "print('rpy2' in sys.modules, call(code, {'x': 1}))"
    )
    first, second = ({"y": [x / 3, float("nan")], "z": ["ρ"]} for x in (1, 2))
    assert said(statement) == f"{first} {second}\nFalse {first}\n"


@needs_r
@pytest.mark.parametrize(
    ("body", "said_of_it"), [("stop('no such luck')", "no such luck"), ("quit(status = 7)", "7")]
)
def test_a_failure_of_r_reaches_the_thread_that_called(body, said_of_it):
    with ThreadPoolExecutor(1) as pool, pytest.raises(RError, match=said_of_it):
        pool.submit(call, f"function(...) {body}", {}).result()
