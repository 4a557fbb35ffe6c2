"""Each state is set up in a process of its own, as R can be started only once in a process."""

import importlib.util
import os
import shutil
import subprocess
import sys

import pytest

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
    assert "rpy2 is not installed" in message
    assert "-m pip install 'rpy2>=3.6,<3.6.7' 'rpy2-rinterface<3.6.6'" in message


def test_without_r_every_probe_has_a_fix(tmp_path):
    statement = "print([(p.name, p.version, bool(p.fix)) for p in probes()])"
    assert said(statement, PATH=str(tmp_path)) == (
        "[('R', None, True), ('rpy2', None, True), ('sampleSelection', None, True)]\n"
    )


def test_a_wrong_r_home_is_named(tmp_path):
    assert f"R_HOME, which is {tmp_path}" in said("robjects()", R_HOME=str(tmp_path))


@needs_r
@pytest.mark.parametrize("statement", ["robjects()", "print(probes()[1].fix)"])
def test_an_rpy2_that_cannot_be_imported_is_named(tmp_path, statement):
    (tmp_path / "rpy2").mkdir()
    (tmp_path / "rpy2" / "__init__.py").write_text("raise Exception('symbol R_getVar not found')")
    message = said(statement, PYTHONPATH=str(tmp_path))
    assert "cannot be imported" in message
    assert "R_getVar" in message
    assert "rpy2>=3.6,<3.6.7" in message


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
