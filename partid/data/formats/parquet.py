"""Parquet files, which need pyarrow."""

from collections.abc import Iterator

from partid.data.formats.dialect import Dialect
from partid.data.formats.frames import arrow_column
from partid.data.formats.search import Search
from partid.data.formats.table import Batch, RowSource
from partid.data.limits import FIRST_ROWS
from partid.errors import PartidError


def parquet_table(content: bytes, title: str, search: Search) -> RowSource:
    """The file's columns, unpacked a batch at a time."""
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError as error:
        raise PartidError(
            f"Reading {title} needs pyarrow. Install it: pip install pyarrow", search.argument
        ) from error
    with search.reading(title):
        file = pyarrow.parquet.ParquetFile(
            pyarrow.BufferReader(content), page_checksum_verification=True
        )
        names = list(file.schema_arrow.names)
    dialect = Dialect(title, search)

    def read(positions: list[int], size: int = 2**18) -> Iterator[Batch]:
        used = [names[position] for position in positions]
        rows = 0
        with search.reading(title):
            for batch in file.iter_batches(batch_size=size, columns=used):
                rows += batch.num_rows
                yield Batch([arrow_column(batch.column(name), name, dialect) for name in used])
        if rows != file.metadata.num_rows:
            raise search.damaged(title, f"it has {rows:,} of its rows")

    return RowSource(
        title, names, read, warnings=dialect.warnings, peek=lambda at: next(read(at, FIRST_ROWS))
    )
