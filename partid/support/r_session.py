"""Starting R inside this process, and finding out what is missing for that."""

import importlib
import importlib.metadata
import importlib.util
import logging
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from partid.errors import PartidError
from partid.support import library_path

_INSTALL_R = (
    "Install R 4.2 or later and put it on the PATH; on Debian or Ubuntu: "
    "sudo apt-get install r-base-dev libtirpc-dev"
)
_INSTALL_RPY2 = shlex.join(
    [sys.executable, "-m", "pip", "install", "rpy2>=3.6,<3.6.7", "rpy2-rinterface<3.6.6"]
)
_NO_SAMPLE_SELECTION = (
    "The R package sampleSelection is not installed, or does not load. In R, run: "
    'install.packages("sampleSelection")'
)
_PATIENCE_SECONDS = 120


@dataclass(frozen=True)
class Probe:
    """One thing that partid can use. Either it has a `version`, or `fix` says what to do."""

    name: str
    version: str | None
    fix: str | None = None


def robjects() -> Any:
    """The module `rpy2.robjects`, with R started and nothing written to standard output."""
    return rpy2_module("rpy2.robjects")


def rpy2_module(name: str) -> Any:
    """A module of rpy2, or a PartidError that names what is missing and how to install it."""
    if name not in sys.modules:
        # Where R cannot start, importing rpy2 may end the process, so ask R first.
        gaps = [gap for gap in (_probe_r().fix, _rpy2_absent()) if gap]
        if gaps:
            raise PartidError("\n".join(gaps))
    # Built without R's headers, rpy2 logs an "Error" and then works as well in its ABI mode.
    logging.getLogger("rpy2.rinterface_lib.openrlib").setLevel(logging.ERROR)
    try:
        with output_to_stderr(), library_path.kept():
            return importlib.import_module(name)
    except Exception as error:  # A release that does not suit this R raises cffi's own error.
        raise PartidError(_rpy2_broken(str(error))) from error


@contextmanager
def output_to_stderr() -> Iterator[None]:
    """Divert standard output, both Python's and what R writes straight to the descriptor."""
    sys.stdout.flush()
    kept = os.dup(1)
    try:
        os.dup2(2, 1)
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)


def require_sample_selection() -> None:
    """Raise PartidError unless the embedded R can load sampleSelection."""
    r = robjects().r
    with output_to_stderr():
        loads = r('isTRUE(suppressMessages(requireNamespace("sampleSelection", quietly = TRUE)))')[
            0
        ]
    if not loads:
        raise PartidError(_NO_SAMPLE_SELECTION)


def probes() -> tuple[Probe, ...]:
    """The state of R, rpy2 and sampleSelection. Each is tried in a process of its own."""
    r = _probe_r()
    return r, _probe_rpy2(r), _probe_sample_selection()


def rscript() -> str:
    """The path of Rscript in the R that rpy2 would start, or a PartidError if there is none."""
    home = os.environ.get("R_HOME")
    if path := shutil.which("Rscript", path=str(Path(home) / "bin") if home else None):
        return path
    raise PartidError(_no_r())


def _no_r() -> str:
    if home := os.environ.get("R_HOME"):
        return f"R does not run from R_HOME, which is {home}. Correct or unset it."
    return f"R was not found, or does not start. {_INSTALL_R}"


def _probe_r() -> Probe:
    version = _ask_r("getRversion()")
    return Probe("R", version, None if version else _no_r())


def _probe_rpy2(r: Probe) -> Probe:
    if gap := _rpy2_absent():
        return Probe("rpy2", None, gap)
    if r.version is None:
        return Probe("rpy2", None, "rpy2 is installed, but cannot be used until R is.")
    worked, last_line = _run([sys.executable, "-c", "import rpy2.robjects"])
    return (
        Probe("rpy2", _rpy2_version()) if worked else Probe("rpy2", None, _rpy2_broken(last_line))
    )


def _probe_sample_selection() -> Probe:
    version = _ask_r("getNamespaceVersion('sampleSelection')")
    return Probe("sampleSelection", version, None if version else _NO_SAMPLE_SELECTION)


def _rpy2_absent() -> str | None:
    if importlib.util.find_spec("rpy2"):
        return None
    return f"The Python package rpy2 is not installed. With R in place, run: {_INSTALL_RPY2}"


def _rpy2_broken(reason: str) -> str:
    return (
        f"rpy2 {_rpy2_version()} is installed but cannot be imported ({reason}). Releases from "
        f"3.6.7 on do not work with R 4.2. Run: {_INSTALL_RPY2}"
    )


def _rpy2_version() -> str:
    try:
        return importlib.metadata.version("rpy2")
    except importlib.metadata.PackageNotFoundError:
        return "of an unknown version"


def _ask_r(expression: str) -> str | None:
    """The value of `expression` in an R process of its own; None if that fails."""
    try:
        worked, last_line = _run([rscript(), "-e", f"writeLines(c('', format({expression})))"])
    except PartidError:
        return None
    return last_line if worked else None


def _run(command: list[str]) -> tuple[bool, str]:
    """Whether `command` worked, and the last line of its output or else of its errors."""
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_PATIENCE_SECONDS,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return False, str(error)
    worked = done.returncode == 0
    return worked, (done.stdout if worked else done.stderr).strip().rpartition("\n")[2]
