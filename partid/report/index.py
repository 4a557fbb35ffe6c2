"""The page that lists a plan's analyses."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

from partid.report.counts import filters_text, trial_words
from partid.report.findings import findings_of, tipping_of
from partid.report.options import ReportOptions
from partid.report.output import write
from partid.report.parts import isolated
from partid.report.warnings import flags
from partid.results.record import Record
from partid.support.files import PathLike


@dataclass(frozen=True)
class IndexEntry:
    """One analysis: its `record` and `options`, or the `error` that stopped it.

    `files` are its reports, as paths from the index's folder.
    """

    name: str
    files: Sequence[PathLike] = ()
    record: Record | None = None
    options: ReportOptions = field(default_factory=ReportOptions)
    error: str | None = None


def write_index(
    path: PathLike,
    title: str,
    entries: Iterable[IndexEntry],
    date: datetime.date | str | None = None,
) -> Path:
    """Write a page with each analysis's headline and links, or the reason that it failed."""
    context = {"title": title, "entries": [_shown(entry) for entry in entries]}
    return write("index.html", context, [path], ReportOptions.of(date=date))[0]


def _shown(entry: IndexEntry) -> dict[str, Any]:
    links = [(PurePath(file).name, quote(PurePath(file).as_posix())) for file in entry.files]
    shown = {"name": entry.name, "links": links, "error": entry.error, "record": entry.record}
    if entry.record is None or entry.error is not None:
        return shown | {"record": None}
    tipping = tipping_of(entry.record.comparison(), entry.options)
    return shown | {
        "words": trial_words(entry.record.trial),
        "filters": filters_text(entry.record),
        "people": f"{entry.record.trial.counts.sum():,}",
        "covariates": [isolated(factor.name) for factor in entry.record.trial.covariates],
        "findings": findings_of(entry.record.comparison(), entry.options, tipping),
        "flags": flags(entry.record),
    }
