"""Tables as CSV that a spreadsheet opens without running anything."""

import re
from pathlib import Path

import pandas as pd

from partid.support.files import PathLike, write_whole

_FORMULA_START = re.compile(r"\s*[=+\-@]|[\t\r]")


def csv_text(table: pd.DataFrame) -> str:
    """The table, with an apostrophe before any text that would be taken for a formula."""
    return table.map(_inert).rename(columns=_inert).to_csv(index=False, lineterminator="\n")


def write_csv(table: pd.DataFrame, path: PathLike) -> Path:
    """Write `csv_text`, whole or not at all."""
    return write_whole(path, csv_text(table))


def _inert(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and _FORMULA_START.match(value) else value
