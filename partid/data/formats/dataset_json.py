"""CDISC Dataset-JSON: version 1.0, and version 1.1 as JSON or as NDJSON."""

import json
from typing import Any

from partid.data import limits
from partid.data.formats.columns import cells_column
from partid.data.formats.dialect import Dialect
from partid.data.formats.search import Search
from partid.data.formats.table import Batch, RowSource
from partid.data.values import counted
from partid.errors import PartidError, option


def json_table(content: bytes, title: str, search: Search) -> RowSource:
    """The data set that the file holds. Its rows are checked against the number that it states."""
    try:
        text = content.decode(search.options.encoding or json.detect_encoding(content))
    except UnicodeError as error:
        raise PartidError(
            f"Cannot read {title}: it is cut short, or not UTF-8. Export it again, or name its "
            f"encoding with {option('encoding')}.",
            "encoding",
        ) from error
    with search.reading(title):
        text = text.lstrip("\ufeff \t\r\n")
        first, end = json.JSONDecoder().raw_decode(text)
        sets = _data_sets(first, text[end:])
        headers = {
            name: [str(column["name"]) for column in columns]
            for name, (columns, _, _) in sets.items()
        }
    if not sets:
        raise PartidError(
            f"Cannot read {title}: it is JSON, but not CDISC Dataset-JSON. Export it as CSV, or "
            "read it into a data frame.",
            search.argument,
        )
    chosen = search.choose(headers, "data set", title)
    names, (_, rows, stated) = headers[chosen], sets[chosen]
    if not isinstance(rows, list):
        raise search.damaged(title, "its rows are not a list")
    if stated not in (None, len(rows)):
        raise search.damaged(title, f"it has {counted(len(rows))}, and states {stated}")
    for number, row in enumerate(rows, 1):
        if not isinstance(row, list) or len(row) != len(names):
            raise search.damaged(title, f"row {number} does not have one value for each column")
    dialect = Dialect(title, search, presumed=False)

    def batch(positions: list[int], most: int | None = None) -> Batch:
        part = rows[:most]
        columns = [cells_column([row[i] for row in part], names[i], dialect) for i in positions]
        return Batch(columns, whole=lambda some: [part[i] for i in some])

    return RowSource(
        title, names, lambda at: [batch(at)], peek=lambda at: batch(at, limits.FIRST_ROWS)
    )


def _data_sets(first: Any, rest: str) -> dict[str, tuple[Any, Any, Any]]:
    """By name: the columns, the rows and the stated number of rows."""
    if not isinstance(first, dict):
        return {}
    lines = [line for line in rest.split("\n") if line.strip()]
    if "columns" in first and first.keys() & {"datasetJSONVersion", "itemGroupOID", "records"}:
        rows = first.get("rows", []) + json.loads(f"[{','.join(lines)}]")
        return {str(first.get("name", "data")): (first["columns"], rows, first.get("records"))}
    sets = {
        str(group.get("name", key)): (
            group["items"],
            group.get("itemData", []),
            group.get("records"),
        )
        for part in ("clinicalData", "referenceData")
        for key, group in first.get(part, {}).get("itemGroupData", {}).items()
    }
    if sets and lines:
        raise ValueError("there is more after its end")
    return sets
