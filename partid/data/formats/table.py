"""Rows as they come from any source: in blocks, each column as distinct values and codes."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd

from partid.core.cells import Integers
from partid.data import limits
from partid.data.values import Value, tidy
from partid.errors import FitWarning
from partid.trial import SourceFile

Mask = np.ndarray[Any, np.dtype[np.bool_]]


@dataclass(frozen=True, eq=False)
class Column:
    """Row i holds `values[codes[i]]`."""

    values: list[Value]
    codes: Integers

    def take(self, rows: Integers | Mask) -> "Column":
        """These rows, with only the values that they hold."""
        codes, held = pd.factorize(self.codes[rows])
        return Column([self.values[code] for code in held.tolist()], codes)

    def map(self, change: Callable[[Value], Value]) -> "Column":
        """With each value changed, and those that become equal merged."""
        merged = numbered(changed := [change(value) for value in self.values])
        return Column(list(dict.fromkeys(changed)), merged[self.codes])

    def where(self, holds: Callable[[Value], bool]) -> Mask:
        """The rows whose value meets a test."""
        return np.array([holds(value) for value in self.values], dtype=bool)[self.codes]

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> "Column":
        """One column after another."""
        starts = np.cumsum([0] + [len(part.values) for part in parts])
        codes = [part.codes + start for part, start in zip(parts, starts, strict=False)]
        values = [value for part in parts for value in part.values]
        return Column(values, np.concatenate([np.zeros(0, np.int64), *codes])).map(lambda v: v)


@dataclass(frozen=True, eq=False)
class Block:
    """Some rows, by column name. Each stands for `rows` rows of the source."""

    columns: dict[str, Column]
    rows: Integers

    def take(self, rows: Integers | Mask) -> "Block":
        """These rows alone."""
        return Block(
            {name: each.take(rows) for name, each in self.columns.items()}, self.rows[rows]
        )

    def distinct(self) -> "Block":
        """Each combination of values once."""
        key, size = np.zeros(len(self.rows), np.int64), 1
        for column in self.columns.values():
            key *= len(column.values)
            key += column.codes
            size *= len(column.values)
            if size > len(key):
                key, held = pd.factorize(key)
                size = len(held)
        rows = np.bincount(key, self.rows, size).astype(np.int64)
        return Block(self.take(examples(key, size)[rows > 0]).columns, rows[rows > 0])


@dataclass(frozen=True, eq=False)
class RowSource:
    """An open source. `read` yields the columns at some positions, once, a block at a time.

    `title` names the source in messages. `rows` is given where a row stands for several, and
    the source is then one block. `sources` and `warnings` are complete once it has been read.
    `peek` gives at least the first rows of some columns, where `read` is costly or cannot be rerun.
    `omitted` is the number of rows that R says were removed for holding NA.
    """

    title: str
    names: list[str]
    read: Callable[[list[int]], Iterable[list[Column]]]
    rows: Integers | None = None
    sources: list[SourceFile] = field(default_factory=list)
    warnings: list[FitWarning] = field(default_factory=list)
    peek: Callable[[list[int]], list[Column]] | None = None
    omitted: int = 0

    def find(self, name: str) -> list[int]:
        """The positions of a name. Letter case counts only where it tells two columns apart."""
        loose = [i for i, each in enumerate(self.names) if name_key(each) == name_key(name)]
        return [i for i in loose if tidy(self.names[i]) == tidy(name)] or loose

    def blocks(self, positions: dict[str, int]) -> Iterator[Block]:
        """The columns at these positions, under these names."""
        order = sorted(set(positions.values()))
        for columns in self.read(order):
            yield self._block(positions, dict(zip(order, columns, strict=True)))

    def first_rows(self, positions: dict[str, int]) -> Block:
        """The start of those columns, whether or not the table has been read."""
        order = sorted(set(positions.values()))
        columns = self.peek(order) if self.peek else next(iter(self.read(order)))
        block = self._block(positions, dict(zip(order, columns, strict=True)))
        return block.take(np.arange(min(len(block.rows), limits.FIRST_ROWS)))

    def _block(self, positions: dict[str, int], columns: dict[int, Column]) -> Block:
        size = len(next(iter(columns.values())).codes)
        rows = np.ones(size, np.int64) if self.rows is None else self.rows
        return Block({name: columns[i] for name, i in positions.items()}, rows)


def name_key(name: str) -> str:
    """What the spellings of one column's name share."""
    return tidy(name).casefold()


def examples(codes: Integers, size: int) -> Integers:
    """For each code below `size`, a row that holds it, if any does."""
    rows = np.zeros(size, np.int64)
    rows[codes] = np.arange(len(codes))
    return rows


def numbered(keys: Iterable[Hashable]) -> Integers:
    """A number for each key, from 0 in order of first appearance."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int64)
