"""Opening a file of any format, which is told by its first bytes and not by its name."""

import bz2
import gzip
import hashlib
import io
import lzma
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from partid.data import limits
from partid.data.formats.frames import frame_table
from partid.data.formats.search import Search
from partid.data.formats.table import Batch, RowSource
from partid.data.formats.text import text_table
from partid.errors import PartidError, option
from partid.trial import SourceFile

_HEAD = 1024
_PACKINGS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
# First bytes, and the module and function that read the whole content.
_FORMATS = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": ("workbooks", "workbook_table"),
    rb"\x00{12}\xc2\xea\x81\x60": ("packages", "sas_table"),
    rb"HEADER RECORD\*{7}LIB": ("packages", "transport_table"),
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": ("packages", "stata_table"),
    rb"\$FL[23]": ("packages", "spss_table"),
    rb"RD[XA][23]\r?\n|X\n\x00|A\r?\n[23]\r?\n": ("r_files", "r_table"),
    rb"PAR1[\x00-\x1f]": ("parquet", "parquet_table"),
}


class _Stream(io.RawIOBase):
    """Bytes that can be looked at before they are read, and are counted and hashed as they are."""

    def __init__(self, source: Any, title: str, search: Search, *, hashed: bool) -> None:
        self._source, self._title, self._search = source, title, search
        self.digest = hashlib.sha256() if hashed else None
        self._size = 0
        self.head = b""
        while len(self.head) < _HEAD and (more := self._next(_HEAD)):
            self.head += more
        self._unread = self.head

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._unread or self._next(len(buffer))
        data, self._unread = data[: len(buffer)], data[len(buffer) :]
        buffer[: len(data)] = data
        return len(data)

    def whole(self) -> bytes:
        content = io.BytesIO()
        while data := self.read(2**20):
            content.write(data)
            if self._size > limits.HELD_BYTES:
                raise self._search.too_large(self._title, limits.HELD_BYTES)
        return content.getvalue()

    def _next(self, size: int) -> bytes:
        try:
            read: bytes | str = self._source.read(size)
            data = read.encode() if isinstance(read, str) else read
        except (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError) as error:
            raise self._search.damaged(self._title, error) from error
        if self.digest:
            self.digest.update(data)
        self._size += len(data)
        if self._size > limits.STREAMED_BYTES:
            raise self._search.too_large(self._title, limits.STREAMED_BYTES)
        return data


def open_table(data: object, search: Search, stack: ExitStack) -> RowSource:
    """A data frame, a file or standard input as a table. `stack` closes what is opened."""
    if isinstance(data, str | os.PathLike):
        name = os.fsdecode(data)
        title = "standard input" if name == "-" else name
        source = _open_file(name, search.argument, stack)
    elif isinstance(data, io.IOBase):
        name, title = "-", "the open file"
        source = data
    else:
        _refuse_sheet(search, "a data frame")
        frame = frame_table(data, search.options.decimal or ".")
        return frame if search.argument == "data" else replace(frame, title="the subjects' frame")
    stored = _Stream(source, title, search, hashed=True)
    table = _read(_unpacked(stored, title, search), title, search)

    def read(positions: list[int]) -> Iterator[Batch]:
        yield from table.read(positions)
        if stored.digest:
            table.sources.append(SourceFile(name, stored.digest.hexdigest()))

    return replace(table, read=read)


def _open_file(name: str, argument: str, stack: ExitStack) -> Any:
    if name == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise PartidError("Nothing is piped to standard input. Name a file.", argument)
        return getattr(sys.stdin, "buffer", sys.stdin)
    if re.match(r"[A-Za-z][A-Za-z0-9+]+://", name):
        raise PartidError("partid fetches no URL. Download the file, and give its path.", argument)
    if "\n" in name:
        raise PartidError("Give the path of a file or a data frame, not a file's text.", argument)
    try:
        return stack.enter_context(Path(name).expanduser().open("rb"))
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise PartidError(f"Cannot read {name}: {cause}. Check the path.", argument) from error


def _unpacked(stream: _Stream, title: str, search: Search) -> _Stream:
    for start, unpack in _PACKINGS.items():
        if re.match(start, stream.head):
            return _Stream(unpack(stream), title, search, hashed=False)
    return stream


def _read(stream: _Stream, title: str, search: Search) -> RowSource:
    for start, (module, function) in _FORMATS.items():
        if re.match(start, stream.head):
            if module not in ("workbooks", "r_files"):
                _refuse_sheet(search, title)
            reader = getattr(import_module(f"partid.data.formats.{module}"), function)
            table: RowSource = reader(stream.whole(), title, search)
            return table
    _refuse_sheet(search, title)
    return text_table(io.BufferedReader(stream, 2**20), stream.head, title, search)


def _refuse_sheet(search: Search, title: str) -> None:
    if search.sheet is not None:
        raise PartidError(f"There are no sheets in {title}. Leave out {option('sheet')}.", "sheet")
