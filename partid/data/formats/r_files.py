"""R's .rds and .rda files. Only data frames are looked at, and nothing in them is run."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from rdata.parser import CharFlags, RObjectType, parse_data

from partid.data.formats.r_columns import r_column
from partid.data.formats.search import Search
from partid.data.formats.table import Batch, Column, RowSource

_TYPES = {
    RObjectType.LGL: "logical",
    RObjectType.INT: "integer",
    RObjectType.REAL: "double",
    RObjectType.STR: "character",
}


def r_table(content: bytes, title: str, search: Search) -> RowSource:
    """The data frame that is named, or the one that has the columns."""
    workspace = content.startswith(b"RD")
    with search.reading(title):
        parsed = parse_data(content, extension=".rda" if workspace else ".rds")
        encoding = search.options.encoding or parsed.extra.encoding or "utf-8"
        objects = dict(_pairs(parsed.object)) if workspace else _named(parsed.object, encoding)
        frames = {name: each for name, each in objects.items() if _is_frame(each, encoding)}
        headers = {
            name: [str(each) for each in _cells(_attributes(frame).get("names"), encoding)]
            for name, frame in frames.items()
        }
    chosen = search.choose(headers, "data frame", title)
    with search.reading(title):
        omitted = len(_cells(_attributes(frames[chosen]).get("na.action"), encoding))

    def column(position: int) -> Column:
        with search.reading(title):
            vector = _followed(frames[chosen].value[position])
            attributes = _attributes(vector)
            plain = {name: _cells(each, encoding) for name, each in attributes.items()}
            plain["label_names"] = _cells(
                _attributes(attributes.get("labels")).get("names"), encoding
            )
            name = headers[chosen][position]
            return r_column(name, _TYPES.get(vector.info.type), _cells(vector, encoding), plain)

    return RowSource(
        title, headers[chosen], lambda at: [Batch(list(map(column, at)))], omitted=omitted
    )


def _named(item: Any, encoding: str) -> dict[str, Any]:
    """What an .rds file holds: one object, or those of a named list."""
    if item.info.type is not RObjectType.VEC or _is_frame(item, encoding):
        return {"data": item}
    return dict(zip(_cells(_attributes(item).get("names"), encoding), item.value, strict=False))


def _is_frame(item: Any, encoding: str) -> bool:
    return "data.frame" in _cells(_attributes(item).get("class"), encoding)


def _followed(item: Any) -> Any:
    return item.referenced_object if item.info.type is RObjectType.REF else item


def _pairs(item: Any) -> Iterator[tuple[str, Any]]:
    while item is not None and item.info.type is RObjectType.LIST:
        yield _followed(item.tag).value.value.decode(errors="replace"), _followed(item.value[0])
        item = item.value[1]


def _attributes(item: Any) -> dict[str, Any]:
    return {} if item is None else dict(_pairs(item.attributes))


def _cells(item: Any, encoding: str) -> list[Any]:
    """A vector's elements, with None for NA. Anything else has none."""
    if item is None or item.info.type not in _TYPES:
        return []
    if item.info.type is RObjectType.STR:
        return [_text(each, encoding) for each in item.value]
    return list(np.ma.asarray(item.value).tolist())


def _text(item: Any, encoding: str) -> str | None:
    if item.value is None:
        return None
    content: bytes = item.value
    try:
        marked = item.info.gp & CharFlags.UTF8
        return content.decode(
            "cp1252" if item.info.gp & CharFlags.LATIN1 else "utf-8" if marked else encoding
        )
    except (UnicodeDecodeError, LookupError):
        # Such as UTF-8 text saved under the C locale, or Windows text with no encoding stated.
        try:
            return content.decode()
        except UnicodeDecodeError:
            return content.decode("latin-1")
