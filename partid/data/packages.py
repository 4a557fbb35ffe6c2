"""Files of SAS, Stata and SPSS. Their special and user-defined missing values are missing."""

import io
from collections.abc import Callable
from typing import Any

import pyreadstat

from partid.data import limits
from partid.data.frames import cells_column, with_labels
from partid.data.request import Request
from partid.data.table import Column, Table
from partid.data.values import from_cell, listing
from partid.errors import Notice, PartidError

_CARD = 80


def sas_table(content: bytes, title: str, request: Request) -> Table:
    """A .sas7bdat file."""
    return _table(pyreadstat.read_sas7bdat, content, title, request)


def stata_table(content: bytes, title: str, request: Request) -> Table:
    """A .dta file."""
    if content.startswith(b"<stata_dta>") and not content.rstrip(b"\0").endswith(b"</stata_dta>"):
        raise request.damaged(title, "its end, which holds the value labels, is lost")
    return _table(pyreadstat.read_dta, content, title, request, labels_inside=True)


def spss_table(content: bytes, title: str, request: Request) -> Table:
    """A .sav or .zsav file."""
    return _table(pyreadstat.read_sav, content, title, request)


def transport_table(content: bytes, title: str, request: Request) -> Table:
    """A .xpt file. It does not state its number of rows, so its length is checked instead."""
    if content.count(b"HEADER RECORD*******MEMB") > 1:
        raise PartidError(
            f"There are several data sets in {title}. Export each to a file of its own.",
            request.argument,
        )
    about = _read(pyreadstat.read_xport, content, title, request, metadataonly=True)[1]
    start = content.find(b"HEADER RECORD*******OBS") + _CARD
    over = (len(content) - start) % max(1, sum(about.variable_storage_width.values()))
    if len(content) % _CARD or over >= _CARD or content[len(content) - over :].strip(b" \0"):
        raise request.damaged(title, "it ends in the middle of a row")
    return _table(pyreadstat.read_xport, content, title, request)


def _table(
    reader: Callable[..., Any],
    content: bytes,
    title: str,
    request: Request,
    *,
    labels_inside: bool = False,
) -> Table:
    notices: list[Notice] = []
    about = _read(reader, content, title, request, metadataonly=True)[1]
    names = [str(name) for name in about.column_names]
    if (about.number_rows or 0) * 8 * len(request.required) > limits.HELD_BYTES:
        raise request.too_large(title, limits.HELD_BYTES)

    def read(positions: list[int]) -> list[list[Column]]:
        used = [names[position] for position in positions]
        cells, found = _read(reader, content, title, request, usecols=used)
        rows = {len(cells.get(name, ())) for name in used}
        if len(rows) > 1 or about.number_rows not in (None, *rows):
            raise request.damaged(title, f"it has {min(rows):,} of its rows")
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
            notices.append(Notice("labels_absent", message))
        return [columns(used, cells, found)]

    def peek(positions: list[int]) -> list[Column]:
        used = [names[position] for position in positions]
        first = limits.FIRST_ROWS
        return columns(used, *_read(reader, content, title, request, usecols=used, row_limit=first))

    def columns(used: list[str], cells: Any, found: Any) -> list[Column]:
        return [column(cells[name], found.variable_value_labels.get(name, {})) for name in used]

    def column(cells: Any, labels: dict[object, str]) -> Column:
        coded = cells_column(list(cells), request.options.decimal or ".")
        return with_labels(coded, {from_cell(code): label for code, label in labels.items()})

    return Table(title, names, read, notices=notices, peek=peek)


def _read(
    reader: Callable[..., Any], content: bytes, title: str, request: Request, **settings: object
) -> Any:
    def attempt(encoding: str | None) -> Any:
        return reader(io.BytesIO(content), encoding=encoding, output_format="dict", **settings)

    with request.reading(title):
        try:
            return attempt(request.options.encoding)
        except UnicodeDecodeError:
            # Transport files and old Stata files do not say what their encoding is.
            return attempt("cp1252")
