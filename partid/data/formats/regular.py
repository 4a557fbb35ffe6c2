"""The fast way through delimited text whose every line is regular.

pandas.read_csv would pad a short row, trim a long one and forgive a stray quote. Here, finding
the separators both proves that there is none of these and locates the cells, whose bytes are
then compared as integers. Anything else is left to the csv module.
"""

from typing import Any

import numpy as np
import pandas as pd

from partid.core.cells import Integers
from partid.data.formats.table import examples

Bytes = np.ndarray[Any, np.dtype[np.uint8]]
# A column's distinct texts in UTF-8, and each row's position among them.
Texts = tuple[np.ndarray[Any, np.dtype[np.bytes_]], Integers]

_QUOTE, _LINE_FEED = b'"\n'
_LONGEST_CELL = 256
_WORD = 8
_FIRST_BYTES = np.array([256**size - 1 for size in range(_WORD + 1)], dtype=np.uint64)


def regular_columns(block: str, sep: str, width: int, positions: list[int]) -> list[Texts] | None:
    """The columns at these positions, if every line is a row of `width` cells.

    `block` ends with a line feed, and holds no NUL.
    """
    content = block.encode()
    ends = _cell_ends(np.frombuffer(content, np.uint8), ord(sep), width, _QUOTE in content)
    if ends is None:
        return None
    # The eight bytes that start at each byte, as one number.
    words = np.ndarray(len(content) + 1, "<u8", content + bytes(_WORD), strides=(1,))
    columns = []
    for position in positions:
        starts = 1 + (ends[:, position - 1] if position else np.append(-1, ends[:-1, -1]))
        sizes = ends[:, position] - starts
        if sizes.max() > _LONGEST_CELL:
            return None
        codes = _numbered(words, starts, sizes)
        example = examples(codes, codes.max() + 1)
        columns.append((_texts(words, starts[example], sizes[example]), codes))
    return columns


def _cell_ends(text: Bytes, sep: int, width: int, quoted: bool) -> Integers | None:
    """Where the separator or line feed after each cell is, by row and column."""
    marked = text == _LINE_FEED
    lines = np.count_nonzero(marked)
    marked |= text == sep
    if quoted:
        marked |= text == _QUOTE
    ends = np.flatnonzero(marked)
    if quoted:
        is_quote = text[ends] == _QUOTE
        quotes = ends.compress(is_quote)
        opening, closing = quotes[::2], quotes[1::2]
        if len(quotes) % 2 or not (marked[opening - 1].all() and marked[closing + 1].all()):
            return None
        ends = ends.compress(~(is_quote | np.logical_xor.accumulate(is_quote)))
    if not lines or len(ends) != lines * width:
        return None
    rows = ends.reshape(lines, width)
    return rows if (text[rows[:, -1]] == _LINE_FEED).all() else None


def _numbered(words: Any, starts: Integers, sizes: Integers) -> Integers:
    """A number for each cell, from 0, which equal cells share."""
    codes = pd.factorize(words[starts] & _FIRST_BYTES.take(sizes, mode="clip"), size_hint=64)[0]
    for offset in range(_WORD, sizes.max(), _WORD):
        word = words[starts + np.minimum(sizes, offset)]
        word &= _FIRST_BYTES.take(sizes - offset, mode="clip")
        more, distinct = pd.factorize(word, size_hint=64)
        codes = pd.factorize(codes * len(distinct) + more, size_hint=64)[0]
    return np.asarray(codes, np.int64)


def _texts(words: Any, starts: Integers, sizes: Integers) -> Any:
    """The cells as an array of bytes, without their quotes."""
    quoted = (words[starts] & np.uint64(0xFF)) == _QUOTE
    starts, sizes = (starts + quoted)[:, None], (sizes - 2 * quoted)[:, None]
    offsets = np.arange(0, max(sizes.max(), 1), _WORD)
    parts = words[starts + np.minimum(sizes, offsets)]
    parts &= _FIRST_BYTES.take(sizes - offsets, mode="clip")
    texts = parts.view(f"S{_WORD * len(offsets)}").ravel()
    return np.strings.replace(texts, b'""', b'"') if quoted.any() else texts
