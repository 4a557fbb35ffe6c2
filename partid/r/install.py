"""Installing the R package that ships beside this code, bound to this Python."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path

from partid.errors import PartidError, option
from partid.support import r_session
from partid.support.files import PathLike, make_folder
from partid.support.resources import shipped_folder

_QUICKLY = ("--no-docs", "--no-byte-compile", "--no-test-load", "--no-staged-install")


@dataclass(frozen=True)
class Installation:
    """Where the package went, and whether a plain `library(partid)` finds it there."""

    library: Path
    is_found: bool
    has_vignette: bool


def install(library: PathLike | None = None) -> Installation:
    """Install into `library`, or where R would. An older copy stays unless the new one works."""
    target = make_folder(library or _usual_library()).resolve()
    if not os.access(target, os.W_OK):
        raise PartidError(
            f"The R library {target} is read-only. Give another with {option('library')}.",
            "library",
        )
    _require_packages(("jsonlite", "reticulate"), target)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        source = _bound_copy(scratch / "source")
        _install(source, scratch, _QUICKLY, beside=target)
        trial = 'invisible(loadNamespace("partid", commandArgs(TRUE))$call_python("ready"))'
        _run_r(["-e", trial, str(scratch)], "R cannot use this Python", beside=target)
        # The vignette needs knitr, rmarkdown and pandoc, which the package does not.
        with suppress(PartidError):
            _r_command(["build", str(source)], beside=target, folder=scratch)
        built = next(scratch.glob("*.tar.gz"), None)
        _install(built or source, target, beside=target)
    found = ask_r('dirname(system.file(package = "partid"))')
    return Installation(target, Path(found).resolve() == target, built is not None)


def install_embedded(library: Path) -> None:
    """A copy for one run inside this process, which does without reticulate."""
    _require_packages(("jsonlite",))
    source = _bound_copy(library / "source")
    description = source / "DESCRIPTION"
    description.write_bytes(description.read_bytes().replace(b" reticulate,", b""))
    _install(source, library, _QUICKLY)


def ask_r(expression: str, beside: Path | None = None) -> str:
    """The one line of text that `expression` comes to, whatever the user's profile prints."""
    output = _run_r(["-e", f'cat("\\n", {expression}, sep = "")'], "R does not start", beside)
    return output.rpartition("\n")[2]


def _usual_library() -> str:
    """The first library if it can be written, and otherwise the user's own."""
    first = ask_r(".libPaths()[1]")
    if os.access(first, os.W_OK):
        return first
    return ask_r('strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1]')


def _require_packages(names: Sequence[str], beside: Path | None = None) -> None:
    absent = f"Filter(function(p) !nzchar(system.file(package = p)), {_r_vector(names)})"
    if lacking := ask_r(f'paste({absent}, collapse = " ")', beside).split():
        raise PartidError(
            f"R lacks {' and '.join(lacking)}. In R, run: install.packages({_r_vector(lacking)})\n"
            "Or, on Debian or Ubuntu: sudo apt-get install "
            + " ".join(f"r-cran-{name}" for name in lacking)
        )


def _r_vector(names: Sequence[str]) -> str:
    return "c(" + ", ".join(f'"{name}"' for name in names) + ")"


def _bound_copy(folder: Path) -> Path:
    shutil.copytree(shipped_folder("r_bridge"), folder, copy_function=shutil.copyfile)
    for each in (folder, *folder.rglob("*/")):
        each.chmod(0o755)
    (folder / "inst").mkdir(exist_ok=True)
    (folder / "inst" / "interpreter").write_bytes(os.fsencode(sys.executable) + b"\n")
    if source := installed_from():
        (folder / "inst" / "source").write_text(f"{source}\n", encoding="utf-8")
    return folder


def installed_from() -> str | None:
    """Where pip got this package, as pip takes it, for an environment that reticulate manages."""
    try:
        origin = json.loads(distribution("partid").read_text("direct_url.json") or "{}")
    except PackageNotFoundError:
        return None
    if vcs := origin.get("vcs_info"):
        return f"{vcs['vcs']}+{origin['url']}@{vcs['commit_id']}"
    url: str | None = origin.get("url")
    return url


def _install(
    source: Path, library: Path, flags: Sequence[str] = (), beside: Path | None = None
) -> None:
    _r_command(["INSTALL", *flags, f"--library={library}", str(source)], beside)


def _r_command(words: list[str], beside: Path | None, folder: Path | None = None) -> None:
    r = Path(r_session.rscript()).with_stem("R")
    _run([str(r), "CMD", *words], f"R CMD {words[0]} failed", beside, folder)


def _run_r(words: list[str], failure: str, beside: Path | None = None) -> str:
    return _run([r_session.rscript(), *words], failure, beside)


def _run(command: list[str], failure: str, beside: Path | None, folder: Path | None = None) -> str:
    """The command's output. `beside` is one more library in which R may find packages."""
    environment = dict(os.environ)
    if beside:
        libraries = filter(None, [str(beside), environment.get("R_LIBS")])
        environment |= {"R_LIBS": os.pathsep.join(libraries), "RETICULATE_PYTHON": sys.executable}
    done = subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, env=environment, cwd=folder
    )
    if done.returncode:
        raise PartidError(f"{failure}:\n{done.stderr.decode(errors='replace').strip()}")
    return os.fsdecode(done.stdout)
