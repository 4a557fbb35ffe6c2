"""Files of SAS, Stata and SPSS. Their special and user-defined missing values are missing."""

import io
from collections.abc import Callable
from typing import Any

import pyreadstat

from partid.data import limits
from partid.data.formats.columns import cells_column, with_labels
from partid.data.formats.search import Search
from partid.data.formats.table import Batch, Column, RowSource
from partid.data.values import from_cell, listing
from partid.errors import FitWarning, PartidError

_CARD = 80


def sas_table(content: bytes, title: str, search: Search) -> RowSource:
    """A .sas7bdat file."""
    return _table(pyreadstat.read_sas7bdat, content, title, search)


def stata_table(content: bytes, title: str, search: Search) -> RowSource:
    """A .dta file."""
    if content.startswith(b"<stata_dta>") and not content.rstrip(b"\0").endswith(b"</stata_dta>"):
        raise search.damaged(title, "its end, which holds the value labels, is lost")
    return _table(pyreadstat.read_dta, content, title, search, labels_inside=True)


def spss_table(content: bytes, title: str, search: Search) -> RowSource:
    """A .sav or .zsav file."""
    return _table(pyreadstat.read_sav, content, title, search)


def transport_table(content: bytes, title: str, search: Search) -> RowSource:
    """A .xpt file. It does not state its number of rows, so its length is checked instead."""
    if content.count(b"HEADER RECORD*******MEMB") > 1:
        raise PartidError(
            f"There are several data sets in {title}. Export each to a file of its own.",
            search.argument,
        )
    about = _read(pyreadstat.read_xport, content, title, search, metadataonly=True)[1]
    start = content.find(b"HEADER RECORD*******OBS") + _CARD
    over = (len(content) - start) % max(1, sum(about.variable_storage_width.values()))
    if len(content) % _CARD or over >= _CARD or content[len(content) - over :].strip(b" \0"):
        raise search.damaged(title, "it ends in the middle of a row")
    return _table(pyreadstat.read_xport, content, title, search)


def _table(
    reader: Callable[..., Any],
    content: bytes,
    title: str,
    search: Search,
    *,
    labels_inside: bool = False,
) -> RowSource:
    warnings: list[FitWarning] = []
    about = _read(reader, content, title, search, metadataonly=True)[1]
    names = [str(name) for name in about.column_names]
    if (about.number_rows or 0) * 8 * len(search.required) > limits.HELD_BYTES:
        raise search.too_large(title, limits.HELD_BYTES)

    def read(positions: list[int]) -> list[Batch]:
        used = [names[position] for position in positions]
        cells, found = _read(reader, content, title, search, usecols=used)
        rows = {len(cells.get(name, ())) for name in used}
        if len(rows) > 1 or about.number_rows not in (None, *rows):
            raise search.damaged(title, f"it has {min(rows):,} of its rows")
        lost = [
            n
            for n in used
            if found.variable_to_label.get(n) and n not in found.variable_value_labels
        ]
        if lost and labels_inside:
            message = (
                f"The value labels of {listing(lost)} are named in {title} but are not there, so "
                "the codes were used. The file may be cut short: check which code is which."
            )
            warnings.append(FitWarning("labels_absent", message))
        return [columns(used, cells, found)]

    def peek(positions: list[int]) -> Batch:
        used = [names[position] for position in positions]
        first = limits.FIRST_ROWS
        return columns(used, *_read(reader, content, title, search, usecols=used, row_limit=first))

    def columns(used: list[str], cells: Any, found: Any) -> Batch:
        labels = found.variable_value_labels
        return Batch([column(cells[name], labels.get(name, {})) for name in used])

    def column(cells: Any, labels: dict[object, str]) -> Column:
        coded = cells_column(list(cells), search.options.decimal or ".")
        return with_labels(coded, {from_cell(code): label for code, label in labels.items()})

    return RowSource(title, names, read, warnings=warnings, peek=peek)


def _read(
    reader: Callable[..., Any], content: bytes, title: str, search: Search, **settings: object
) -> Any:
    def attempt(encoding: str | None) -> Any:
        return reader(io.BytesIO(content), encoding=encoding, output_format="dict", **settings)

    with search.reading(title):
        try:
            return attempt(search.options.encoding)
        except UnicodeDecodeError:
            # Transport files and old Stata files do not say what their encoding is.
            return attempt("cp1252")
