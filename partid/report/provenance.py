"""What is needed to repeat a report: the input, the settings, the versions and the command."""

import hashlib
import json
import shlex
from dataclasses import asdict
from importlib.metadata import version

from partid.errors import option, spelling
from partid.report.command import repeat_command
from partid.report.options import ReportOptions
from partid.report.parts import Table
from partid.results.record import Record
from partid.results.tables import count_rows
from partid.support import digits
from partid.trial import Trial

_COMMAND_WIDTH = 86


def report_command(record: Record, options: ReportOptions) -> str:
    """The command that repeats the fit and this report. It names no report file of the user's."""
    usual = asdict(ReportOptions())
    words = ["--report", "report.html"]
    with spelling("cli"):
        for name, value in asdict(options).items():
            if value != usual[name]:
                words += [option(name), str(value)]
    return _wrapped([*shlex.split(repeat_command(record)), *words])


def counts_checksum(trial: Trial) -> str:
    """The SHA-256 of the labelled counts, whatever the data's format or the order of their rows."""
    coding = [trial.outcome, trial.event, trial.treatment, *trial.arms]
    instrument = trial.instrument.name if trial.instrument else None
    cells = sorted(json.dumps(cell, sort_keys=True) for cell in count_rows(trial))
    return hashlib.sha256(json.dumps([coding, instrument, cells]).encode()).hexdigest()


def provenance_table(record: Record) -> Table:
    """The input's checksum, the seed, the settings and the versions."""
    settings = record.settings
    numbers = {
        "prior": settings.prior,
        "t": settings.threshold,
        "σ": (settings.sigma,),
        "(a, b)": settings.beta,
        "κ": (settings.kappa,),
    }
    inputs = [["Input", f"{each.name}, SHA-256 {each.sha256}"] for each in record.trial.sources]
    rows = [
        *(inputs or [["Input", "A data frame"]]),
        ["Counts", f"SHA-256 {counts_checksum(record.trial)}"],
        ["Seed", str(settings.seed)],
        [
            "Sampling",
            f"{settings.draws:,} draws, {settings.method} method, "
            f"{digits.percent(settings.level)} intervals",
        ],
        ["Settings", "; ".join(f"{name} = {_numbers(each)}" for name, each in numbers.items())],
        ["Models", "; ".join(_model(result.name, result.spec) for _, result in record.rows())],
        ["Fitted with", ", ".join(f"{name} {each}" for name, each in record.versions.items())],
        ["Drawn with", f"matplotlib {version('matplotlib')}"],
    ]
    if check := record.comparisons[0].crosscheck:
        rows.append(
            ["Cross-check", f"R {check.r_version}, sampleSelection {check.package_version}"]
        )
    return Table("The record of this analysis.", ["Item", "Value"], rows, prose=[1])


def _wrapped(words: list[str]) -> str:
    """Lines joined by backslashes, so that the command can be copied from a printed page."""
    options = [""]
    for word in words:
        if word.startswith("--"):
            options.append("")
        options[-1] += f" {shlex.quote(word)}"
    lines = [options[0].lstrip()]
    for text in options[1:]:
        if len(lines[-1] + text) > _COMMAND_WIDTH:
            lines.append(" ")
        lines[-1] += text
    return " \\\n".join(lines)


def _numbers(values: tuple[float, ...]) -> str:
    text = ", ".join(f"{value:.10g}" for value in values)
    return text if len(values) == 1 else f"({text})"


def _model(name: str, spec: str) -> str:
    return name if name == spec else f"{name} = {spec}"
