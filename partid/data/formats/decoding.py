"""A text file's bytes as blocks of whole lines."""

import codecs
import io
import re
from collections.abc import Iterator
from typing import BinaryIO

from partid.data import limits
from partid.data.formats.search import Search
from partid.errors import PartidError, option

BLOCK_CHARACTERS = 2**21
# What stands for a NUL, which is refused only in a value that is used.
NUL = "\u2400"
# A run of NULs may have wiped out rows.
_BINARY = re.compile(r"\0{8}|[\x01-\x08\x0e-\x19]\0|\0[\x01-\x08\x0e-\x19]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# What surrogateescape makes of a byte that is not UTF-8, and that byte in cp1252.
_CP1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256)}


class Lines:
    """Iterates over blocks of text, each ending with a line feed.

    With no mark and no encoding given, the text is UTF-8, and bytes that cannot be are cp1252.
    """

    def __init__(self, stream: BinaryIO, head: bytes, title: str, search: Search) -> None:
        self._title, self._search = title, search
        self._encoding = _marked(head) or search.options.encoding or _unmarked_utf16(head)
        errors = "strict" if self._encoding else "surrogateescape"
        self._text = io.TextIOWrapper(stream, self._encoding or "utf-8", errors)
        self.guessed = False
        self.ends_mid_line = False

    def __iter__(self) -> Iterator[str]:
        start = True
        while block := self._next():
            self._check(block)
            if not block.endswith("\n"):
                block = block.removesuffix("\x1a")
                self.ends_mid_line = not block.endswith("\n")
                block += "\n"
            yield self._repaired(block.removeprefix("\ufeff") if start else block)
            start = False

    def _next(self) -> str:
        try:
            return self._text.read(BLOCK_CHARACTERS) + self._text.readline(
                limits.LINE_CHARACTERS + 1
            )
        except UnicodeError as error:
            raise PartidError(
                f"Cannot read {self._title} as {self._encoding}: it is cut short, or in another "
                f"encoding. Export it again, or name the right one with {option('encoding')}.",
                "encoding",
            ) from error

    def _check(self, block: str) -> None:
        if "\0" in block and _BINARY.search(block):
            raise PartidError(
                f"Cannot read {self._title}: it is damaged, or not in a format that partid reads "
                "(delimited text, a workbook, SAS, Stata, SPSS, R, Parquet or Dataset-JSON). "
                "Export it again as CSV.",
                self._search.argument,
            )
        at = 0
        while len(block) - at > limits.LINE_CHARACTERS:
            at = block.rfind("\n", at, at + limits.LINE_CHARACTERS + 1) + 1
            if not at:
                raise PartidError(
                    f"A line of {self._title} is longer than the limit of "
                    f"{limits.LINE_CHARACTERS:,} characters. Export only the columns that the "
                    "analysis uses, one row a line.",
                    self._search.argument,
                )

    def _repaired(self, block: str) -> str:
        block = block.replace("\0", NUL)
        if not block.isascii():
            try:
                block.encode()
            except UnicodeEncodeError:
                self.guessed = True
                return block.translate(_CP1252)
        return block


def _marked(head: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if head.startswith(mark)), None)


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
