"""The report of one fit."""

from collections.abc import Iterable
from pathlib import Path

from partid.report.options import ReportOptions
from partid.report.output import check_report_path, write
from partid.results.record import Record
from partid.support.files import PathLike


def write_reports(record: Record, paths: Iterable[PathLike], options: ReportOptions) -> list[Path]:
    """Write the report to each path, as HTML or PDF by its suffix. The analyses run once."""
    from partid.report.content import report_content

    targets = [check_report_path(path) for path in paths]
    return (
        write("report.html", report_content(record, options), targets, options) if targets else []
    )
