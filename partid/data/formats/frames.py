"""Data frames: pandas, Polars, Arrow, and R's columns sent as plain values."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from partid.data.formats.table import Column, RowSource, examples, numbered
from partid.data.limits import FIRST_ROWS
from partid.data.values import BLANK, Value, from_cell, labelled
from partid.errors import PartidError

FRAME_TITLE = "the data frame"


def frame_table(data: Any, mark: str | None) -> RowSource:
    """Any data frame, or anything that converts to one. `mark` is the decimal mark in text."""
    if isinstance(data, RowSource):
        return data
    library = {kind.__module__.partition(".")[0] for kind in type(data).__mro__}
    if "rpy2" in library:
        from partid.data.formats.rpy2_frames import rpy2_table

        return rpy2_table(data)
    if "polars" in library and hasattr(data, "lazy"):
        return _polars_table(data.lazy(), mark)
    if "pyarrow" in library and hasattr(data, "column_names"):
        return RowSource(
            FRAME_TITLE,
            list(data.column_names),
            lambda positions: [[arrow_column(data.column(i), mark) for i in positions]],
            peek=lambda at: [arrow_column(data.column(i)[:FIRST_ROWS], mark) for i in at],
        )
    frame = _as_pandas(data)
    return RowSource(
        FRAME_TITLE,
        [str(name) for name in frame.columns],
        lambda positions: [[pandas_column(frame.iloc[:, i], mark) for i in positions]],
        peek=lambda at: [pandas_column(frame.iloc[:FIRST_ROWS, i], mark) for i in at],
    )


def pandas_column(series: "pd.Series[Any]", mark: str | None) -> Column:
    """A column of any type. A categorical keeps its order for display."""
    if isinstance(series.dtype, pd.CategoricalDtype):
        levels = [from_cell(level, mark) for level in series.cat.categories]
        return _coded(_ranked(levels), series.cat.codes.to_numpy())
    if series.dtype == object and pd.api.types.infer_dtype(series) != "string":
        return cells_column(series.where(series.notna(), None).tolist(), mark)
    codes, cells = pd.factorize(series)
    return _coded([from_cell(cell, mark) for cell in cells], codes)


def cells_column(cells: Sequence[object], mark: str | None) -> Column:
    """A column from Python objects of mixed types."""
    # The type is part of the key because True == 1.
    keys = [(type(cell), cell) for cell in cells]
    try:
        return Column([from_cell(cell, mark) for _, cell in dict.fromkeys(keys)], numbered(keys))
    except TypeError:
        raise PartidError(
            "A column that the analysis uses holds lists or other containers. Give it one number "
            "or text a row.",
            "data",
        ) from None


def arrow_column(array: Any, mark: str | None) -> Column:
    """An Arrow array, chunked or not."""
    return pandas_column(array.to_pandas(integer_object_nulls=True), mark)


def frame_from_columns(
    columns: Iterable[Mapping[str, Any]],
    rows: Sequence[int] | int | None = None,
    names: Sequence[str] | str | None = None,
    omitted: int = 0,
) -> RowSource:
    """A data frame that `read_trial` takes, from plain values that no bridge from R corrupts.

    A column has `name`; `type` (double, integer, logical, character or factor); its distinct
    `values`, a factor's in order and doubles perhaps as C's %a text; and for each row `codes`,
    from 0, and `missing`. From haven it may have `label_values` with their `labels`,
    `na_values` and `na_range`. `rows` is the number of rows that each row stands for, and
    `names` lists all the columns of the frame, sent or not. `omitted` is as in `RowSource`.
    """
    sent = [(str(column["name"]), plain_column(column)) for column in columns]
    weights = None if rows is None else np.array(_as_list(rows), dtype=np.int64)
    lengths = {len(column.codes) for _, column in sent}
    if len(lengths | ({len(weights)} if weights is not None else set())) > 1:
        raise PartidError("The columns of the data frame differ in length.", "data")
    every = [str(name) for name in _as_list(names)]
    every += [name for name, _ in sent if name not in every]
    by_name = dict(sent)
    return RowSource(
        FRAME_TITLE, every, lambda at: [[by_name[every[i]] for i in at]], weights, omitted=omitted
    )


def plain_column(column: Mapping[str, Any]) -> Column:
    """One column of `frame_from_columns`."""

    def part(name: str) -> list[Value]:
        return [_plain_value(cell, column["type"]) for cell in _as_list(column.get(name))]

    values = _ranked(part("values")) if column["type"] == "factor" else part("values")
    codes = np.array([code or 0 for code in _as_list(column["codes"])], dtype=np.int64)
    missing = np.array(_as_list(column["missing"]), dtype=bool)
    if len(codes) != len(missing) or ((codes < 0) | (codes >= len(values)))[~missing].any():
        raise PartidError(f'The codes of column "{column["name"]}" do not fit its values.', "data")
    labels = dict(zip(part("label_values"), _as_list(column.get("labels")), strict=True))
    ends = [_double(end) for end in _as_list(column.get("na_range"))]
    undefined = part("na_values")
    values = [
        BLANK
        if value in undefined
        or (ends and value.number is not None and ends[0] <= value.number <= ends[1])
        else value
        for value in values
    ]
    return with_labels(_coded(values, np.where(missing, -1, codes)), labels)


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


def with_labels(column: Column, labels: Mapping[Value, str]) -> Column:
    """A coded column shown by its value labels. A label never revives a missing value."""
    if not labels:
        return column
    return column.map(lambda value: labelled(value, labels.get(value)) if value.text else value)


def _coded(values: list[Value], codes: Any) -> Column:
    """Code -1 is a missing value."""
    return Column([BLANK, *values], np.asarray(codes, dtype=np.int64) + 1)


def _ranked(levels: list[Value]) -> list[Value]:
    return [level._replace(rank=rank) for rank, level in enumerate(levels)]


def _as_list(value: Any) -> list[Any]:
    if value is None:
        return []
    return [value] if isinstance(value, str | int | float) else list(value)


def _double(cell: Any) -> float:
    return float.fromhex(cell) if isinstance(cell, str) and "x" in cell.lower() else float(cell)


def _plain_value(cell: Any, kind: str) -> Value:
    if cell is None:
        return BLANK
    if kind == "logical" and not isinstance(cell, str):
        return from_cell(bool(cell))
    return from_cell(_double(cell) if kind in ("double", "integer") else cell)


def _polars_table(frame: Any, mark: str | None) -> RowSource:
    names = frame.collect_schema().names()

    def column(series: Any) -> Column:
        if str(series.dtype).startswith("Enum"):
            levels = pd.Categorical(series.to_list(), series.dtype.categories.to_list())
            return pandas_column(pd.Series(levels), mark)
        if series.dtype.is_numeric() or str(series.dtype) == "String":
            codes, ranks = pd.factorize(series.rank("dense").fill_null(0).to_numpy())
            cells = series.gather(examples(codes, len(ranks))).to_list()
            return Column([from_cell(cell, mark) for cell in cells], codes)
        return cells_column(series.to_list(), mark)

    def read(rows: Any, positions: list[int]) -> list[Column]:
        return [column(series) for series in rows.select([names[i] for i in positions]).collect()]

    return RowSource(
        FRAME_TITLE,
        names,
        lambda at: [read(frame, at)],
        peek=lambda at: read(frame.head(FIRST_ROWS), at),
    )


def _as_pandas(data: Any) -> pd.DataFrame:
    if hasattr(data, "to_pandas"):
        data = data.to_pandas()
    try:
        if isinstance(data, pd.DataFrame):
            frame = data
        elif isinstance(data, Mapping | Iterable) and not isinstance(data, bytes):
            frame = pd.DataFrame(data)
        else:
            raise TypeError(f"it is a {type(data).__name__}")
    except (TypeError, ValueError) as error:
        raise PartidError(
            f"Cannot use the data as a table: {error}. Give a data frame or a file's path.", "data"
        ) from error
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(named) if named else frame
