"""Writing a page to files, as HTML or PDF."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from partid.errors import PartidError
from partid.report.options import ReportOptions
from partid.report.pdf import pdf_bytes, require_pdf
from partid.report.templating import render
from partid.support.files import PathLike, check_writable, write_whole


def check_report_path(path: PathLike) -> Path:
    """Refuse a report that could not be written, before any long work is spent on it."""
    target = check_writable(path)
    if target.suffix.lower() not in (".html", ".htm", ".pdf"):
        raise PartidError(
            f"Cannot tell what kind of report {target} is. End its name in .html or .pdf.", "path"
        )
    if _is_pdf(target):
        require_pdf()
    return target


def write(
    template: str, context: Mapping[str, Any], paths: Iterable[PathLike], options: ReportOptions
) -> list[Path]:
    """Render a page as in `render`, in every format asked for, and only then write the files."""
    targets = [check_report_path(path) for path in paths]
    html = render(template, context, options)
    pdf = pdf_bytes(html) if any(map(_is_pdf, targets)) else b""
    return [write_whole(target, pdf if _is_pdf(target) else html) for target in targets]


def _is_pdf(path: Path) -> bool:
    return path.suffix.lower() == ".pdf"
