"""Excel workbooks."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

import numpy as np

from partid.data import limits
from partid.data.formats.columns import cells_column
from partid.data.formats.search import Search
from partid.data.formats.table import Batch, Column, RowSource
from partid.data.values import decimal_marks, tidy
from partid.errors import PartidError

Grid = list[list[Any]]

_CELL = re.compile(rb"<(?:\w+:)?c\b([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_PLACE = re.compile(rb"""\br=["']([A-Z]{1,3})([0-9]+)["']""")
_TYPE = re.compile(rb"""\bt=["'](\w+)""")
_FORMULA = re.compile(rb"<(?:\w+:)?f\b")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)")
_NOT_CALCULATED = "#FORMULA_NOT_CALCULATED!"


def workbook_table(content: bytes, title: str, search: Search) -> RowSource:
    """The sheet that is named, or the one that has the columns."""
    with search.reading(title):
        reader = _xlsx_sheets if content.startswith(b"PK") else _xls_sheets
        sheets = dict(reader(content, title, search))
    starts = {
        name: search.header(grid[: limits.ROWS_ABOVE_HEADER + 1]) if grid else 0
        for name, grid in sheets.items()
    }
    headers = {
        name: [_heading(cell) for cell in grid[starts[name]]] if grid else []
        for name, grid in sheets.items()
    }
    chosen = search.choose(headers, "sheet", title)
    below = enumerate(sheets[chosen][starts[chosen] + 1 :], starts[chosen] + 2)
    rows = {i: row for i, row in below if any(cell != "" and tidy(str(cell)) for cell in row)}

    def column(position: int) -> Column:
        cells = [row[position] for row in rows.values()]
        marks = decimal_marks({cell for cell in cells if isinstance(cell, str)})
        return cells_column(
            cells, search.options.decimal or (marks.pop() if len(marks) == 1 else None)
        )

    return RowSource(
        f'the sheet "{chosen}" of {title}',
        headers[chosen],
        lambda at: [Batch(list(map(column, at)), np.fromiter(rows, np.int64))],
    )


def _heading(cell: object) -> str:
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def _xlsx_sheets(content: bytes, title: str, search: Search) -> Iterator[tuple[str, Grid]]:
    from python_calamine import CalamineWorkbook

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.HELD_BYTES:
            raise search.too_large(title, limits.HELD_BYTES)
        if "xl/workbook.xml" not in archive.namelist():
            raise PartidError(
                f"Cannot read {title}: it is a zip archive, or a spreadsheet that is neither .xlsx "
                "nor .xls. Unpack it, or save it as .xlsx or CSV.",
                search.argument,
            )
        errors = {
            name: _error_cells(archive.read(path), title, search)
            for name, path in _worksheets(archive)
        }
    with CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
        for name, cells in errors.items():
            grid: Grid = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            width = max([len(row) for row in grid[:1]] + [j + 1 for _, j in cells], default=0)
            grid += [[] for _ in range(len(grid), max((i + 1 for i, _ in cells), default=0))]
            for row in grid:
                row += [""] * (width - len(row))
            for (i, j), text in cells.items():
                grid[i][j] = text
            yield name, grid


def _worksheets(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    """Each worksheet's name, and its path in the archive."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    paths = {
        link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target", "")))[1:]
        for link in links
        if link.get("Type", "").endswith("/worksheet")
    }
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        if link in paths:
            yield sheet.attrib["name"], paths[link]


def _error_cells(sheet: bytes, title: str, search: Search) -> dict[tuple[int, int], str]:
    """Errors and formulas with no result, which calamine would give as empty, and so missing."""
    errors = {}
    height = width = 0
    for cell in _CELL.finditer(sheet):
        attributes, inside = cell.groups()
        kind = match[1] if (match := _TYPE.search(attributes)) else b"n"
        value = _VALUE.search(inside)
        broken = kind == b"e" or (kind != b"str" and not value and _FORMULA.search(inside))
        if place := _PLACE.search(attributes):
            row = int(place[2])
            column = sum((letter - 64) * 26**i for i, letter in enumerate(place[1][::-1]))
            height, width = max(height, row), max(width, column)
            if broken:
                errors[row - 1, column - 1] = value[1].decode() if value else _NOT_CALCULATED
        elif broken:
            raise ValueError("a cell holds an error, and has no address")
    _check_size(height, width, title, search)
    return errors


def _check_size(height: int, width: int, title: str, search: Search) -> None:
    if height * width > limits.SHEET_CELLS:
        raise PartidError(
            f"A sheet of {title} spans {height:,} rows and {width:,} columns, past the limit of "
            f"{limits.SHEET_CELLS:,} cells. Clear any stray cell, or save the data as CSV.",
            search.argument,
        )


def _xls_sheets(content: bytes, title: str, search: Search) -> Iterator[tuple[str, Grid]]:
    # Unlike calamine, xlrd tells an error from an empty cell.
    import xlrd

    if "EncryptedPackage".encode("utf-16-le") in content:
        raise PartidError(f"{title} has a password. Save a copy without one.", search.argument)
    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO())

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#ERROR!")
        if cell.ctype == xlrd.XL_CELL_DATE and 61 <= cell.value < 2_900_000:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    for sheet in book.sheets():
        yield sheet.name, [list(map(value, row)) for row in sheet.get_rows()]
