"""The project as users install it: from a wheel or a git URL, and run outside the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from pypdf import PdfReader

import partid
from tests.trials import ROOT

R_SCRIPT = """
library(partid)
arguments <- commandArgs(trailingOnly = TRUE)
trial <- read.csv(arguments[1])
fit <- fit_partid(response ~ group, trial, treated = "acupuncture", seed = 1)
partid_report(fit, arguments[2])
"""


def run(*command, cwd, **environment):
    command = list(map(str, command))
    environment = {**os.environ, **environment}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(requirement, folder):
    """An environment with partid installed, which borrows only the dependencies from this one."""
    venv.create(folder / "env", symlinks=True)
    python = folder / "env" / "bin" / "python"
    run(
        sys.executable,
        "-m",
        "pip",
        "--python",
        python,
        "install",
        "--no-deps",
        requirement,
        cwd=folder,
    )
    (packages,) = (folder / "env").glob("lib/python*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    home = run(python, "-c", "import partid; print(partid.__file__)", cwd=folder)
    assert Path(home.strip()).is_relative_to(packages)
    return python.with_name("partid")


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A git repository of the work tree as it stands."""
    folder = tmp_path_factory.mktemp("source") / "partid"
    litter = shutil.ignore_patterns(".git", ".venv", ".*_cache", "__pycache__", "build", "dist")
    shutil.copytree(ROOT, folder, ignore=litter)
    run("git", "init", "-q", cwd=folder)
    run("git", "add", ".", cwd=folder)
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.org")
    run("git", *identity, "commit", "-qm", "Test", cwd=folder)
    return folder


@pytest.fixture(scope="module")
def from_wheel(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "build", "--outdir", folder, source, cwd=folder)
    return install(next(folder.glob("*.whl")), folder)


@pytest.fixture(scope="module")
def from_git(source, tmp_path_factory):
    return install(f"git+{source.as_uri()}", tmp_path_factory.mktemp("git"))


@pytest.mark.parametrize("route", ["from_wheel", "from_git"])
def test_the_demo_runs_outside_the_checkout(route, request, tmp_path):
    assert "sat-or-1-neg" in run(request.getfixturevalue(route), "demo", cwd=tmp_path)
    assert "illustration" in PdfReader(tmp_path / "reports" / "demo.pdf").pages[0].extract_text()
    assert "Vickers" in (tmp_path / "reports" / "demo.html").read_text()


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_one_r_script_runs_both_ways_from_the_wheel(from_wheel, tmp_path):
    counts = partid.example_counts()
    counts.loc[counts.index.repeat(counts["n"])].to_csv(tmp_path / "trial.csv", na_rep="NA")
    (tmp_path / "script.R").write_text(R_SCRIPT)
    library = tmp_path / "library"
    library.mkdir()
    run(from_wheel, "install-r", "--library", library, cwd=tmp_path)
    run("Rscript", "script.R", "trial.csv", "a.pdf", cwd=tmp_path, R_LIBS=str(library))
    run(from_wheel, "run-r", "script.R", "trial.csv", "b.pdf", cwd=tmp_path)
    first, second = (
        PdfReader(tmp_path / name).pages[0].extract_text() for name in ("a.pdf", "b.pdf")
    )
    assert "acupuncture" in first
    assert first == second
