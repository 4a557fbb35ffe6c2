"""Data frames: pandas, Polars and Arrow."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from partid.data.formats.columns import array_column, cells_column, factor_column
from partid.data.formats.measurements import values_of
from partid.data.formats.table import FRAME_TITLE, Batch, Column, RowSource, examples
from partid.data.limits import FIRST_ROWS
from partid.data.values import from_cell
from partid.errors import PartidError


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
            lambda positions: [Batch([arrow_column(data.column(i), mark) for i in positions])],
            peek=lambda at: Batch([arrow_column(data.column(i)[:FIRST_ROWS], mark) for i in at]),
        )
    frame = _as_pandas(data)
    return RowSource(
        FRAME_TITLE,
        [str(name) for name in frame.columns],
        lambda positions: [Batch([pandas_column(frame.iloc[:, i], mark) for i in positions])],
        peek=lambda at: Batch([pandas_column(frame.iloc[:FIRST_ROWS, i], mark) for i in at]),
    )


def pandas_column(series: "pd.Series[Any]", mark: str | None) -> Column:
    """A column of any type. A categorical keeps its order for display."""
    if isinstance(series.dtype, pd.CategoricalDtype):
        levels = [from_cell(level, mark) for level in series.cat.categories]
        return factor_column(levels, series.cat.codes.to_numpy())
    if series.dtype == object and pd.api.types.infer_dtype(series) != "string":
        return cells_column(series.where(series.notna(), None).tolist(), mark)
    return array_column(series, mark)


def arrow_column(array: Any, mark: str | None) -> Column:
    """An Arrow array, chunked or not."""
    return pandas_column(array.to_pandas(integer_object_nulls=True), mark)


def _polars_table(frame: Any, mark: str | None) -> RowSource:
    names = frame.collect_schema().names()

    def column(series: Any) -> Column:
        if str(series.dtype).startswith("Enum"):
            levels = pd.Categorical(series.to_list(), series.dtype.categories.to_list())
            return pandas_column(pd.Series(levels), mark)
        if series.dtype.is_float():
            return array_column(series.to_numpy(), mark)
        if series.dtype.is_numeric() or str(series.dtype) == "String":
            codes, ranks = pd.factorize(series.rank("dense").fill_null(0).to_numpy())
            cells = series.gather(examples(codes, len(ranks))).to_list()
            return Column(values_of(np.fromiter(cells, object), mark), codes)
        categorical = str(series.dtype).startswith("Categorical")
        return replace(cells_column(series.to_list(), mark), categorical=categorical)

    def read(rows: Any, positions: list[int]) -> Batch:
        return Batch(list(map(column, rows.select([names[i] for i in positions]).collect())))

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
