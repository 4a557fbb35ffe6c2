"""Running R through rpy2, and finding out what is missing for that."""

import importlib
import importlib.metadata
import importlib.util
import json
import logging
import os
import shlex
import shutil
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from partid.errors import PartidError
from partid.support import library_path
from partid.support.r_registry import registered_homes, version_numbers

_INSTALL_R = (
    "Install R 4.2 or later and put it on the PATH; on Debian or Ubuntu: "
    "sudo apt-get install r-base-dev libtirpc-dev"
)
# As in pyproject.toml. Later releases cannot be imported on R 4.2, nor earlier ones on R 4.6.
RPY2_EXTRAS = {"r": ["rpy2>=3.6,<3.6.7", "rpy2-rinterface>=3.6,<3.6.6"], "r46": ["rpy2>=3.6.7,<4"]}
_NO_SAMPLE_SELECTION = (
    "The R package sampleSelection is not installed, or does not load. In R, run: "
    'install.packages("sampleSelection")'
)
_PATIENCE_SECONDS = 120
# The code is run where stats is in sight, as sampleSelection looks for model.frame in its caller.
_ATTEMPT = """
function(code, argument) tryCatch(
  eval(parse(text = code), new.env(parent = asNamespace("stats")))(argument),
  error = conditionMessage
)
"""

Answer = dict[str, list[Any]]


class RError(PartidError):
    """An error that R raised, in R's own words."""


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
        r = _probe_r()
        if gaps := [gap for gap in (r.fix, _rpy2_absent(r)) if gap]:
            raise PartidError("\n".join(gaps))
        if not shutil.which("Rscript"):
            # rpy2 reads the registry by rules of its own, and might start another R.
            os.environ.setdefault("R_HOME", str(Path(rscript()).parents[1]))
    # Built without R's headers, rpy2 logs an "Error" and then works as well in its ABI mode.
    logging.getLogger("rpy2.rinterface_lib.openrlib").setLevel(logging.ERROR)
    try:
        with output_to_stderr(), library_path.kept():
            return importlib.import_module(name)
    except Exception as error:  # A release that does not suit this R raises cffi's own error.
        raise PartidError(_rpy2_broken(_probe_r(), str(error))) from error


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


def call(code: str, argument: dict[str, Any]) -> Answer:
    """Apply the R function that `code` ends with to numbers and lists. It returns a named list.

    An embedded R is not thread-safe, and takes over Ctrl-C for good if another thread starts it.
    So any thread but the main one has a child process make the call.
    """
    if threading.current_thread() is not threading.main_thread():
        return _call_in_child(code, argument)
    r = robjects()
    from rpy2.rinterface_lib.embedded import RRuntimeError

    def to_r(value: Any) -> Any:
        if isinstance(value, list):
            return r.baseenv["list"](*map(to_r, value))
        return r.FloatVector([value])

    # The user's own converters are bypassed, and R's global environment is left alone.
    with r.default_converter.context(), output_to_stderr():
        named = r.ListVector({name: to_r(value) for name, value in argument.items()})
        try:
            answer = r.r(_ATTEMPT)(code, named)
        except RRuntimeError as error:
            raise RError(str(error)) from error
        if not isinstance(answer, r.ListVector):
            raise RError(answer[0])
        return {name: list(value) for name, value in answer.items()}


def _call_in_child(code: str, argument: dict[str, Any]) -> Answer:
    done = subprocess.run(
        [sys.executable, "-P", "-W", "ignore", "-c", f"import {__name__} as r; r._serve()"],
        input=json.dumps([code, argument]).encode(),
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
    )
    if done.returncode or not done.stdout:
        said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise RError(f"R ended with status {done.returncode}. {said}".strip())
    failure, reply = json.loads(done.stdout)
    if failure:
        raise (RError if failure == RError.__name__ else PartidError)(reply)
    return dict(reply)


def _serve() -> None:
    """The child's side. Only the reply goes to standard output, whatever R prints as it ends."""
    with os.fdopen(os.dup(1), "w") as parent:
        os.dup2(2, 1)
        try:
            json.dump([None, call(*json.load(sys.stdin))], parent)
        except PartidError as error:
            json.dump([type(error).__name__, str(error)], parent)


def require_sample_selection() -> None:
    """Raise PartidError unless rpy2's R can load sampleSelection."""
    loads = 'suppressMessages(requireNamespace("sampleSelection", quietly = TRUE))'
    if not call(f"function(...) list(loads = {loads})", {})["loads"][0]:
        raise PartidError(_NO_SAMPLE_SELECTION)


def pip_install(*requirements: str) -> str:
    """The command that installs these for this Python, quoted for any usual shell."""
    python = (subprocess.list2cmdline if os.name == "nt" else shlex.join)([sys.executable])
    return " ".join([python, "-m pip install", *(f'"{each}"' for each in requirements)])


def probes() -> tuple[Probe, ...]:
    """The state of R, rpy2 and sampleSelection. Each is tried in a process of its own."""
    r = _probe_r()
    return r, _probe_rpy2(r), _probe_sample_selection()


def rscript() -> str:
    """The path of Rscript, or a PartidError: by R_HOME, or else the PATH or Windows's registry."""
    given = os.environ.get("R_HOME")
    for home in [given] if given else [None, *registered_homes()]:
        if path := shutil.which("Rscript", path=home and str(Path(home) / "bin")):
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
    if gap := _rpy2_absent(r):
        return Probe("rpy2", None, gap)
    if r.version is None:
        return Probe("rpy2", None, "rpy2 is installed, but cannot be used until R is.")
    worked, last_line = _run([sys.executable, "-W", "ignore", "-c", "import rpy2.robjects"])
    if worked:
        return Probe("rpy2", _rpy2_version())
    return Probe("rpy2", None, _rpy2_broken(r, last_line))


def _probe_sample_selection() -> Probe:
    version = _ask_r("getNamespaceVersion('sampleSelection')")
    return Probe("sampleSelection", version, None if version else _NO_SAMPLE_SELECTION)


def _rpy2_absent(r: Probe) -> str | None:
    if importlib.util.find_spec("rpy2"):
        return None
    return f"The Python package rpy2 is not installed. {_install_rpy2(r)}"


def _rpy2_broken(r: Probe, reason: str) -> str:
    return (
        f"rpy2 {_rpy2_version()} is installed but cannot be imported ({reason}). Its release must "
        f"suit R's. {_install_rpy2(r)}"
    )


def _install_rpy2(r: Probe) -> str:
    if r.version is None:
        return "Install R first, and `partid doctor` will name the release that suits it."
    extra = "r46" if version_numbers(r.version) >= (4, 6) else "r"
    return f"For R {r.version}, run: {pip_install(*RPY2_EXTRAS[extra])}"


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
