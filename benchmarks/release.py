"""Whole commands and the engine against an earlier release, and a plan on two cores."""

import json
import subprocess
import sys
from collections.abc import Iterator
from functools import cache
from itertools import product
from pathlib import Path

from benchmarks.measuring import FOLDER, NotRun, Side, command, scratch, workload
from benchmarks.ratios import Ratio, Size, require

RELEASE = "c0c6190"
_PARTID = sys.executable, "-m", "partid"
_COLUMNS = "--outcome response --treatment group --instrument level --seed 1"
_TRIALS = {
    "the example trial": (
        "write_example",
        {},
        "--count n --treated acupuncture --bias negative --beta 5,2",
    ),
    "17 instrument levels, n = 172": (
        "write_levels",
        {"levels": 17, "people": 172},
        "--treated active",
    ),
}
_ANALYSES = 12


def reports(size: Size) -> Iterator[Ratio]:
    """The default report against the release's."""
    return _reports(size, (), least=3)


def full_reports(size: Size) -> Iterator[Ratio]:
    """The full report against the release's, which had no shorter form."""
    return _reports(size, ("--full",), least=2)


def release_strata(size: Size) -> Iterator[Ratio]:
    """Many strata against the release."""
    given = {"strata": size(40), "levels": 2, "draws": size(10_000), "traced": False}
    # The release has the same function, and so the same table.
    theirs, ours = workload("wide_table", code=_release(), **given), workload("wide_table", **given)
    work = f"Six saturated models on {size(40)} strata: against {RELEASE}"
    yield Ratio(work, (ours["seconds"], theirs["seconds"]), "s", (ours, theirs), least=4)


def plan(size: Size) -> Iterator[Ratio]:
    """A plan on two cores against one. Each analysis has its own data, so none helps another."""
    _prepare(FOLDER.parent)
    data, path, analyses = (
        scratch() / "trials.csv",
        scratch() / "plan.toml",
        max(size(_ANALYSES), 2),
    )
    workload("write_levels", path=str(data), levels=3, people=400, trials=analyses)
    keys = {"data": data.name, "outcome": "response", "treatment": "group", "treated": "active"}
    keys |= {"instrument": "level", "bias": "negative"}
    lines = [f"{key} = {json.dumps(value)}" for key, value in keys.items()]
    lines += ["seed = 1", "date = 2026-01-15", f"draws = {size(10_000)}"]
    for i in range(analyses):
        lines += ["[[analysis]]", f'name = "trial-{i}"', f'where = {{ trial = "{i}" }}']
    path.write_text("\n".join(lines))
    sides, pages = [], []
    for jobs in (2, 1):
        out = scratch() / f"plan-{jobs}"
        sides.append(command(*_PARTID, "run", path, "--out", out, "--jobs", jobs))
        pages.append({page.name: page.read_bytes() for page in out.glob("*.html")})
    require(len(pages[0]) > analyses, "the plan did not write every report")
    require(pages[0] == pages[1], "the reports depend on the number of cores")
    work = f"`partid run`, {analyses} analyses as HTML and PDF, start to end: two cores against one"
    yield Ratio(work, (sides[0].elapsed, sides[1].elapsed), "s", tuple(sides), least=1.7)


def _reports(size: Size, flags: tuple[str, ...], least: float) -> Iterator[Ratio]:
    for trial, kind in product(_TRIALS, ("html", "pdf")):
        theirs = _report(_release(), trial, kind, size(10_000), ())
        ours = _report(FOLDER.parent, trial, kind, size(10_000), flags)
        words = " ".join([f"partid fit --report trial.{kind}", *flags])
        work = f"`{words}`, {trial}, start to end: against {RELEASE}"
        yield Ratio(work, (ours.elapsed, theirs.elapsed), "s", (ours, theirs), least=least)


@cache
def _report(code: Path, trial: str, kind: str, draws: int, flags: tuple[str, ...]) -> Side:
    _prepare(code)
    writer, shape, options = _TRIALS[trial]
    data, report = scratch() / f"{writer}.csv", scratch() / f"trial.{kind}"
    if not data.exists():
        workload(writer, path=str(data), **shape)
    report.unlink(missing_ok=True)
    words = *_COLUMNS.split(), *options.split(), "--draws", draws, "--report", report, *flags
    side = command(*_PARTID, "fit", data, *words, code=code)
    require(report.exists() and "heckman" in side.output, "a report or a model is absent")
    return side


@cache
def _prepare(code: Path) -> None:
    """Do what is done once on a machine: compile the bytecode, and list the fonts."""
    command(sys.executable, "-m", "compileall", "-q", "partid", code=code)
    script = "import matplotlib.font_manager, partid; print(partid.__file__)"
    found = Path(command(sys.executable, "-c", script, code=code).output.strip())
    require(found.is_relative_to(code), f"partid was imported from {found}")


@cache
def _release() -> Path:
    """The release and its benchmarks, from git. It runs on the libraries that are installed."""
    folder, archive = scratch() / RELEASE, scratch() / "release.tar"
    folder.mkdir()
    try:
        command("git", "archive", "--output", archive, RELEASE)
    except (FileNotFoundError, RuntimeError):
        raise NotRun(f"git, or the commit {RELEASE}, is absent") from None
    subprocess.run(["tar", "-xf", archive, "-C", folder], check=True)
    return folder
