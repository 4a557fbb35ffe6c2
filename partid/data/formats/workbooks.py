"""Workbooks: finding the sheet and its header."""

from typing import Any

import numpy as np

from partid.data import limits
from partid.data.formats.columns import cells_column
from partid.data.formats.dialect import Dialect
from partid.data.formats.search import Search
from partid.data.formats.sheets import NOT_CALCULATED, sheets_of
from partid.data.formats.table import Batch, Flaw, RowSource
from partid.data.values import tidy


def workbook_table(content: bytes, title: str, search: Search) -> RowSource:
    """The sheet that is named, or the one that has the columns."""
    with search.reading(title):
        sheets = dict(sheets_of(content, title, search))
    starts = {
        name: search.header(grid[: limits.ROWS_ABOVE_HEADER + 1]) if grid else 0
        for name, grid in sheets.items()
    }
    headers = {
        name: [_heading(cell) for cell in grid[starts[name]]] if grid else []
        for name, grid in sheets.items()
    }
    chosen = search.choose(headers, "sheet", title)
    names, title = headers[chosen], f'the sheet "{chosen}" of {title}'
    below = enumerate(sheets[chosen][starts[chosen] + 1 :], starts[chosen] + 2)
    places = [i for i, row in below if _holds_text(row)]
    if places and search.empty_may_be_person:
        places = list(range(starts[chosen] + 2, places[-1] + 1))
    rows = [sheets[chosen][i - 1] for i in places]
    # A number that a spreadsheet left as text may well be in another country's style.
    dialect = Dialect(title, search, None)

    def read(positions: list[int]) -> list[Batch]:
        columns = [cells_column([row[j] for row in rows], names[j], dialect) for j in positions]
        flaws = [
            _not_calculated(i, j, names[j], title)
            for i, row in zip(places, rows, strict=True)
            for j in positions
            if row[j] == NOT_CALCULATED
        ]
        at = np.array(places, np.int64)
        return [Batch(columns, at, whole=lambda some: [rows[i] for i in some], flaws=flaws)]

    return RowSource(title, names, read)


def _heading(cell: object) -> str:
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def _holds_text(row: list[Any]) -> bool:
    return any(cell != "" and tidy(str(cell)) for cell in row)


def _not_calculated(row: int, position: int, name: str, title: str) -> Flaw:
    letters, rest = "", position + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return Flaw(
        row,
        position,
        f'Cell {letters}{row} of {title}, in the column "{name}", is a formula that was never '
        "calculated. Open the workbook in a spreadsheet program, recalculate it and save it.",
    )
