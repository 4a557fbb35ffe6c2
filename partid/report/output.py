"""Writing a report's tree to files, in the format of each one's suffix."""

from collections.abc import Iterable
from pathlib import Path

from partid.errors import PartidError, option
from partid.report.logo import read_logo
from partid.report.options import ReportOptions
from partid.report.pdf import pdf_bytes, require_pdf
from partid.report.templating import render
from partid.report.tree import Document
from partid.support.files import PathLike, check_writable, write_whole

SUFFIXES = (".html", ".htm", ".pdf", ".docx")


def check_report_path(path: PathLike, options: ReportOptions | None = None) -> Path:
    """Refuse a report that could not be written, before any long work is spent on it."""
    target = check_writable(path)
    if target.suffix.lower() not in SUFFIXES:
        raise PartidError(
            f"Cannot tell what kind of report {target} is. End its name in .html, .pdf or .docx.",
            "path",
        )
    if _is_pdf(target):
        require_pdf()
    if is_word(target) and options and options.logo and "svg" in read_logo(options.logo)[0]:
        raise PartidError(
            f"A Word report cannot hold an SVG logo. Give {option('logo')} a PNG or JPEG file.",
            "logo",
        )
    return target


def write(
    document: Document,
    paths: Iterable[PathLike],
    options: ReportOptions,
    for_word: Document | None = None,
) -> list[Path]:
    """Lay the report out once in each format asked for, and only then write the files."""
    targets = [check_report_path(path, options) for path in paths]
    html = "" if all(map(is_word, targets)) else render(document, options)
    contents: dict[str, str | bytes] = {}
    if any(map(_is_pdf, targets)):
        contents[".pdf"] = pdf_bytes(html)
    if any(map(is_word, targets)):
        from partid.report.word import word_bytes

        contents[".docx"] = word_bytes(for_word or document, options)
    return [write_whole(target, contents.get(target.suffix.lower(), html)) for target in targets]


def is_word(path: Path) -> bool:
    """Whether this is a Word file, to which no template applies."""
    return path.suffix.lower() == ".docx"


def _is_pdf(path: Path) -> bool:
    return path.suffix.lower() == ".pdf"
