"""Rows of a table that are no people: headings, notes and totals.

A row is left out only on evidence that cannot fit a person, such as "Total" among numbered
identifiers. A gap, a blank or a word among numbers can fit one, and at most earns a warning.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Literal, NamedTuple

from partid.data.formats.table import name_key
from partid.data.limits import LAST_ROWS
from partid.data.values import Value, from_cell

# The rows looked at, at either end, and how many of them may be no people.
WINDOW = LAST_ROWS
_MOST_HEADINGS = 3
_MOST_NOTES = 20
# An arm of this many rows is an arm, whatever its name.
_AN_ARM = 3
_FEWEST_IDENTIFIERS = 10
_DOUBTFUL = "a key, a note or a total"

_IDENTIFIER = re.compile(r"(.*[ _.])?id|(u?subj(ect)?|pat(ient)?|participant|record)[ _.]?(id|no)?")
_SUMMARY = re.compile(
    r"((grand|overall|column) |sub-?)?(totals?|sum|mean|average|median|count|sd|min|max)"
    r"( ?[:(=].*| (n|all|of|for)\b.*)?|n ?=.*|all|overall|summe|gesamt|totale|totaal|合計|合计"
)
_ALSO_NAMES = ("max", "min", "sd", "sum")
_NOTE = re.compile(
    r"((foot)?notes?|nb|source|key|legend|abbreviations?) ?([:.].*|$)|[*†‡§#]+ ?\w+ .*"
)
_CODING = re.compile(r"[(\[]?((yes|y|0|1) ?[/=].+|%)[)\]]?")


class Finding(NamedTuple):
    """What a row looks like, and what is to be done about it."""

    row: int
    what: str
    action: Literal["skip", "leave out", "refuse", "warn"]


class Parts(NamedTuple):
    """The columns' names, and the positions of the arm and the outcome.

    `arms` are the levels known to be arms, and `codes` those that the user gave for missing.
    """

    names: list[str]
    arm: int | None
    outcome: int | None
    arms: set[str]
    codes: set[str]
    of_counts: bool


class Edge:
    """Some rows of a table, with all their cells. A cell past the last column is a row's name."""

    def __init__(
        self, rows: Sequence[Sequence[object]], places: Sequence[int], parts: Parts
    ) -> None:
        self._rows, self._places, self._parts = rows, places, parts
        self._columns = range(len(parts.names))
        self._value = cache(self._value_at)
        self._identifier = cache(self._find_identifier)
        arm = parts.arm
        held = Counter(self._value(i, arm).key for i in range(len(rows))) if arm is not None else {}
        self._arms = parts.arms | {key for key, n in held.items() if n >= _AN_ARM}

    def headings(self) -> list[Finding]:
        """Further rows of the header: a survey's questions, or units."""
        first = range(min(_MOST_HEADINGS, len(self._rows) - 2))
        for i in first:
            if any(str(cell).startswith(('{"ImportId"', "{'qid'")) for cell in self._rows[i]):
                return [Finding(above, "part of the header", "skip") for above in range(i + 1)]
        for size in reversed([i + 1 for i in first]):
            body = range(size, len(self._rows))
            if len(body) > size and all(self._is_heading(i, body) for i in range(size)):
                return [Finding(i, "units or headings", "leave out") for i in range(size)]
        body = range(1, len(self._rows))
        if first and self._parts.arm is None and self._is_unnamed_words(0, body):
            worded = any(self._is_misplaced(0, j, body) for j in self._filled(0))
            return [Finding(0, "units or headings", "warn")] if worded else []
        return []

    def headers(self, body: range) -> list[Finding]:
        """The rows after `body` that repeat the header, as in files that were pasted together."""
        names = {j: key for j, name in enumerate(self._parts.names) if (key := name_key(name))}
        # A frame's reader may have named a column that had no heading.
        names = {j: key for j, key in names.items() if not key.startswith("unnamed: ")}
        rows = [
            i
            for i in range(len(body), len(self._rows))
            if len(names) > 1 and all(self._value(i, j).key == key for j, key in names.items())
        ]
        # Values may be named as their columns are: "treatment" and "response".
        if rows and any(self._is_own_name(rows[0], j, body) for j in names):
            return [Finding(i, "the header again", "leave out") for i in rows]
        return []

    def strays(self, body: range) -> list[Finding]:
        """Of the rows after `body`, which have no outcome, those that are unlike a person's."""
        identifier = self._identifier(body)

        def is_stray(i: int) -> bool:
            if identifier is not None:
                return not self._fits(i, identifier, body) and not self._is_empty(i)
            return self._filled(i) == [0] and (
                self._is_note(i, 0, body) or self._is_misplaced(i, 0, body)
            )

        rows = filter(is_stray, range(len(body), len(self._rows)))
        return [Finding(i, _DOUBTFUL, "warn") for i in rows]

    def notes(self) -> list[Finding]:
        """The longest run of rows at the foot of which none is like a person's."""
        size = len(self._rows)
        best: list[Finding] = []
        for start in range(max(size - _MOST_NOTES, size // 2, 2), size):
            found = list(self._run(start))
            if len(found) == size - start and any(each.what != "empty" for each in found):
                best = found if _sure(found) > _sure(best) or not best else best
        # Where a person may have nothing in their row, an empty one goes only with a sure note.
        kept = self._parts.arm is None and not self._parts.of_counts and not _sure(best)
        return sorted(each for each in best if not (kept and each.what == "empty"))

    def _run(self, start: int) -> Iterator[Finding]:
        places, body = self._places, range(start)
        # A gap sets rows apart only where the rows above it have none.
        tight = places[start - 1] - places[0] == start - 1
        for i in reversed(range(start, len(self._rows))):
            gap = places[i] - places[start - 1] > i - start + 1
            gap = gap or any(map(self._is_empty, range(start, i)))
            if (finding := self._judge(i, body, apart=tight and gap)) is None:
                return
            yield finding

    def _judge(self, i: int, body: range, *, apart: bool) -> Finding | None:
        if self._is_empty(i):
            return Finding(i, "empty", "leave out")
        parts, filled = self._parts, self._filled(i)
        if not filled:
            return None
        first = filled[0]
        noted = self._is_note(i, first, body)
        worded = noted or self._is_prose(i, first, body)
        if parts.of_counts:
            note = worded and all(self._value(i, j).number is None for j in filled)
            return Finding(i, "a note", "leave out") if note else None
        identifier = self._identifier(body)
        titled = any(
            j is not None and self._is_summary(i, j, body) and self._is_numbered(j, body)
            for j in (identifier, len(parts.names))
        )
        unusual = not self._has_outcome(i, body)
        titled = titled and (unusual or self._value(i, first).key not in _ALSO_NAMES)
        if not titled and identifier is not None and self._fits(i, identifier, body):
            return None
        unnamed = identifier is not None
        summaries = [j for j in filled if self._is_summary(i, j, body)]
        if self._has_arm(i, body):
            if titled or ((noted or summaries) and (apart or unnamed) and unusual):
                return Finding(i, _DOUBTFUL, "refuse")
        elif titled or (parts.arm in summaries and unnamed and unusual):
            return Finding(i, "a total", "leave out")
        elif parts.arm is not None:
            # Any other row with no arm is refused later, by its number.
            placed = noted or first in (0, identifier, parts.arm)
            note = worded and placed and self._is_all_words(i, body)
            return Finding(i, "a note", "leave out") if note else None
        elif noted and first == identifier and self._is_all_words(i, body):
            return Finding(i, "a note", "leave out")
        if unnamed or (unusual and (apart or noted or summaries)):
            return Finding(i, _DOUBTFUL, "warn")
        return None

    def _is_heading(self, i: int, body: range) -> bool:
        parts, identifier = self._parts, self._identifier(body)
        if self._has_arm(i, body) or not self._is_unnamed_words(i, body):
            return False
        if any(self._is_own_name(i, j, body) for j in self._filled(i)):
            return True
        if parts.outcome is None or not self._is_misplaced(i, parts.outcome, body):
            return False
        # A person's outcome may be a word, but not their every cell a different one.
        words = {self._value(i, j).key for j in self._filled(i)}
        titles = identifier is not None and len(words) == len(parts.names) > 2
        return titles or bool(_CODING.fullmatch(self._value(i, parts.outcome).key))

    def _is_unnamed_words(self, i: int, body: range) -> bool:
        identifier = self._identifier(body)
        named = identifier is not None and self._fits(i, identifier, body)
        return not named and self._is_all_words(i, body)

    def _is_all_words(self, i: int, body: range) -> bool:
        """Whether a row has no number, and no value that anyone has."""
        return not any(
            self._value(i, j).number is not None or self._is_held(i, j, body)
            for j in self._filled(i)
        )

    def _is_own_name(self, i: int, j: int, body: range) -> bool:
        """Whether a cell is its column's name, among numbers or identifiers."""
        name = name_key(self._parts.names[j])
        if self._value(i, j).key != name:
            return False
        numbered = bool(_IDENTIFIER.fullmatch(name)) and self._is_numbered(j, body)
        return numbered or self._is_misplaced(i, j, body)

    def _value_at(self, i: int, j: int) -> Value:
        cell = self._rows[i][j] if j < len(self._rows[i]) else None
        return cell if isinstance(cell, Value) else from_cell(cell)

    def _filled(self, i: int) -> list[int]:
        return [j for j in self._columns if self._value(i, j).is_filled]

    def _is_empty(self, i: int) -> bool:
        return not any(self._value(i, j).text for j in self._columns)

    def _others(self, j: int, body: range) -> Iterator[Value]:
        return (value for i in body if (value := self._value(i, j)).is_filled)

    def _is_held(self, i: int, j: int, body: range) -> bool:
        return any(other.key == self._value(i, j).key for other in self._others(j, body))

    def _has_arm(self, i: int, body: range) -> bool:
        j = self._parts.arm
        if j is None or not (value := self._value(i, j)).is_filled:
            return False
        return value.key in self._arms or value.code in self._arms or self._is_held(i, j, body)

    def _has_outcome(self, i: int, body: range) -> bool:
        return self._parts.outcome is not None and self._is_held(i, self._parts.outcome, body)

    def _find_identifier(self, body: range) -> int | None:
        return next((j for j in self._columns if self._identifies(j, body)), None)

    def _identifies(self, j: int, body: range) -> bool:
        """Whether everyone has a value, in a column that by name or place says who they are."""
        named = _IDENTIFIER.fullmatch(name_key(self._parts.names[j]))
        if not named:
            first = not any(name_key(name) for name in self._parts.names[:j])
            if not first or j == self._parts.outcome or len(body) < _FEWEST_IDENTIFIERS:
                return False
            if any(value.number and value.number % 1 for value in self._others(j, body)):
                return False
        keys = [value.key for value in self._others(j, body)]
        return len(keys if named else set(keys)) == len(body)

    def _fits(self, i: int, j: int, body: range) -> bool:
        """Whether a cell could be an identifier like the others."""
        value = self._value(i, j)
        if not value.is_filled or self._is_summary(i, j, body):
            return False
        if self._is_note(i, j, body) or self._is_prose(i, j, body):
            return False
        if " " in value.text and all(other.number is not None for other in self._others(j, body)):
            return False
        return _has_digit(value) or not self._is_numbered(j, body)

    def _is_numbered(self, j: int, body: range) -> bool:
        return all(_has_digit(self._value(i, j)) for i in body)

    def _is_note(self, i: int, j: int, body: range) -> bool:
        if not _NOTE.fullmatch(self._value(i, j).key):
            return False
        return not any(_NOTE.fullmatch(other.key) for other in self._others(j, body))

    def _is_prose(self, i: int, j: int, body: range) -> bool:
        words = len(self._value(i, j).text.split())
        return words > 2 and all(words > 2 * len(v.text.split()) for v in self._others(j, body))

    def _is_summary(self, i: int, j: int, body: range) -> bool:
        return bool(_SUMMARY.fullmatch(self._value(i, j).key)) and not self._is_held(i, j, body)

    def _is_misplaced(self, i: int, j: int, body: range) -> bool:
        """Whether a cell is text among numbers, and no code for a missing value."""
        value = self._value(i, j)
        if value.number is not None or value.key in self._parts.codes:
            return False
        if value.is_spreadsheet_error or next(self._others(j, body), None) is None:
            return False
        return all(other.number is not None for other in self._others(j, body))


def _has_digit(value: Value) -> bool:
    return any(map(str.isdigit, value.text))


def _sure(findings: list[Finding]) -> int:
    return sum(each.action != "warn" and each.what != "empty" for each in findings)
