"""R's columns, from its files, from rpy2, or sent by the R package as plain values."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from partid.data.formats.columns import coded, factor_column, with_labels
from partid.data.formats.measurements import Values, values_of
from partid.data.formats.table import FRAME_TITLE, Batch, Column, RowSource, numbered
from partid.data.values import BLANK
from partid.errors import PartidError


def frame_from_columns(
    columns: Iterable[Mapping[str, Any]],
    rows: Sequence[int] | int | None = None,
    names: Sequence[str] | str | None = None,
    omitted: int = 0,
    first_rows: Sequence[int] | int | None = None,
) -> RowSource:
    """A data frame that `read_trial` takes, from plain values that no bridge from R corrupts.

    A column has `name`; `type` (double, integer, logical, character or factor); its distinct
    `values`, a factor's in order and doubles perhaps as C's %a text; and for each row `codes`,
    from 0, and `missing`. From haven it may have `label_values` with their `labels`,
    `na_values` and `na_range`. `rows` is the number of rows that each row stands for, and
    `names` lists all the columns of the frame, sent or not. `omitted` is as in `RowSource`.
    `first_rows` is the frame's first row, counted from 1, of those that each row stands for.
    """
    sent = [(str(column["name"]), plain_column(column)) for column in columns]
    weights = None if rows is None else np.array(_as_list(rows), dtype=np.int64)
    places = None if first_rows is None else np.array(_as_list(first_rows), dtype=np.int64)
    if places is None and weights is not None:
        places = np.zeros_like(weights)
    arrays = [weights, places, *(column.codes for _, column in sent)]
    if len({len(each) for each in arrays if each is not None}) > 1:
        raise PartidError("The columns of the data frame differ in length.", "data")
    every = [str(name) for name in _as_list(names)]
    every += [name for name, _ in sent if name not in every]
    by_name = dict(sent)
    return RowSource(
        FRAME_TITLE,
        every,
        lambda at: [Batch([by_name[every[i]] for i in at], places)],
        weights,
        omitted=omitted,
    )


def plain_column(column: Mapping[str, Any]) -> Column:
    """One column of `frame_from_columns`."""

    def part(name: str) -> Values:
        return _plain_values(_as_list(column.get(name)), column["type"])

    values = part("values")
    codes = np.array([code or 0 for code in _as_list(column["codes"])], dtype=np.int64)
    missing = np.array(_as_list(column["missing"]), dtype=bool)
    if len(codes) != len(missing) or ((codes < 0) | (codes >= len(values)))[~missing].any():
        raise PartidError(f'The codes of column "{column["name"]}" do not fit its values.', "data")
    codes[missing] = -1
    if column["type"] == "factor":
        return factor_column(values, codes)
    labels = dict(zip(part("label_values"), _as_list(column.get("labels")), strict=True))
    ends = [_double(end) for end in _as_list(column.get("na_range"))]
    undefined = set(part("na_values"))
    if ends or undefined:
        values = [
            BLANK
            if value in undefined
            or (ends and value.number is not None and ends[0] <= value.number <= ends[1])
            else value
            for value in values
        ]
    return with_labels(coded(values, codes), labels)


def r_column(
    name: str, kind: str | None, cells: list[Any], attributes: Mapping[str, list[Any]]
) -> Column:
    """An R vector whose NAs are None, with its attributes and its labels' `label_names`."""
    classes = attributes.get("class", [])
    if kind is None or attributes.get("dim", [])[1:] not in ([], [1]) or "integer64" in classes:
        raise PartidError(
            f'The column "{name}" is a list, a matrix or an integer64. Make it a plain vector in '
            "R, such as with as.character().",
            "data",
        )
    missing = [cell is None or cell != cell for cell in cells]
    cells = [None if gone else cell for cell, gone in zip(cells, missing, strict=True)]
    if "factor" in classes:
        kind, values = "factor", attributes.get("levels", [])
        codes = [(cell or 1) - 1 for cell in cells]
    else:
        values, codes = list(dict.fromkeys(cells)), numbered(cells).tolist()
    if "Date" in classes:
        kind, values = "character", [_date(days) for days in values]
    column = {"name": name, "type": kind, "values": values, "codes": codes, "missing": missing}
    if labels := attributes.get("label_names"):
        column |= {"labels": labels, "label_values": attributes["labels"]}
    return plain_column(column | {key: attributes.get(key) for key in ("na_values", "na_range")})


def _date(days: float | None) -> str | None:
    return None if days is None else str(np.datetime64(math.floor(days), "D"))


def _as_list(value: Any) -> list[Any]:
    if value is None:
        return []
    return [value] if isinstance(value, str | int | float) else list(value)


def _double(cell: Any) -> float:
    return float.fromhex(cell) if isinstance(cell, str) and "x" in cell.lower() else float(cell)


def _plain_values(cells: list[Any], kind: str) -> Values:
    if kind in ("double", "integer"):
        return values_of(np.array([math.nan if x is None else _double(x) for x in cells]), ".")
    if kind == "logical":
        cells = [cell if cell is None or isinstance(cell, str) else bool(cell) for cell in cells]
    return values_of(np.fromiter(cells, object), ".")
