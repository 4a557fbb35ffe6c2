"""Running one side of a comparison in a new process, so that it shares no cache with another.

Nothing here imports numpy: a child's peak memory is never reported as less than its parent's.
"""

import atexit
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).resolve().parent
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_BYTES_A_UNIT = 1 if sys.platform == "darwin" else 1024


class NotRun(Exception):
    """A comparison needs something that this machine lacks."""


@dataclass(frozen=True)
class Side:
    """A finished process: its output, its time from start to end, and its peak resident memory."""

    output: str
    elapsed: float
    megabytes: float

    def __getitem__(self, name: str) -> Any:
        """A figure that it reported, as JSON on its last line."""
        return json.loads(self.output.splitlines()[-1])[name]


@cache
def scratch() -> Path:
    """A folder that lasts until the benchmarks end."""
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def command(*words: object, code: Path = FOLDER.parent) -> Side:
    """Run a command with one BLAS thread and an empty cache folder, on the partid in `code`.

    Only matplotlib's list of fonts is kept between commands, as a machine makes that once.
    """
    with tempfile.TemporaryDirectory() as empty, tempfile.TemporaryFile("w+") as errors:
        environment = os.environ | _ONE_THREAD
        environment |= {"XDG_CACHE_HOME": empty, "MPLCONFIGDIR": str(scratch() / "matplotlib")}
        environment["PYTHONPATH"] = str(code)
        start = time.perf_counter()
        with subprocess.Popen(
            [str(word) for word in words],
            cwd=code,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=errors,
            text=True,
        ) as process:
            output = process.stdout.read() if process.stdout else ""
            _, status, usage = os.wait4(process.pid, 0)
        elapsed = time.perf_counter() - start
        if status:
            errors.seek(0)
            raise RuntimeError(f"{' '.join(map(str, words))} failed:\n{errors.read()}")
    return Side(output, elapsed, usage.ru_maxrss * _BYTES_A_UNIT / 1e6)


def workload(name: str, *, code: Path = FOLDER.parent, **arguments: object) -> Side:
    """Run a function of `benchmarks.workloads`, as it is in `code`."""
    words = sys.executable, "-m", "benchmarks.workloads", name, json.dumps(arguments)
    return command(*words, code=code)


def r_script(name: str, package: str, *arguments: object) -> Side:
    """Run one of this folder's R scripts, which needs `package`."""
    try:
        command("Rscript", "-e", f"library({package})")
    except FileNotFoundError:
        raise NotRun("R is not installed") from None
    except RuntimeError:
        raise NotRun(f"the R package {package} is not installed") from None
    return command("Rscript", FOLDER / name, *arguments)
