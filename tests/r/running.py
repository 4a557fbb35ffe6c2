"""Running R by either route, each time in a process of its own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

PARTID = Path(sys.executable).with_name("partid")
ROUTES = {"reticulate": ["Rscript"], "rpy2": [PARTID, "run-r"]}

needs_r = pytest.mark.skipif(shutil.which("Rscript") is None, reason="R is not installed")


def run(command, folder, stdin="", **variables):
    """Run a command in `folder`, shielded from the user's own R and Python settings."""
    # rpy2 leaves R_ variables behind in a process where it has started R.
    kept = {
        name: value
        for name, value in os.environ.items()
        if name.startswith("R_LIBS") or not name.startswith(("R_", "RETICULATE"))
    }
    return subprocess.run(
        command,
        cwd=folder,
        env={**kept, "R_USER_DATA_DIR": str(folder), **{k: str(v) for k, v in variables.items()}},
        input=stdin,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )


def run_script(route, code, folder, *arguments, **variables):
    (folder / "script.R").write_text(code, encoding="utf-8")
    return run([*ROUTES[route], "script.R", *arguments], folder, **variables)


def succeeded(done):
    """The output of a command that must have worked."""
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def bare_python(folder):
    """A working Python that has no partid."""
    succeeded(run([sys.executable, "-m", "venv", "--without-pip", "bare"], folder))
    return folder / "bare" / "bin" / "python"
