"""Rows at the top and the foot of a table that are no people: headings, notes and totals.

A row that could not be analysed as a person, and looks like one of these, is left out. One that
could be analysed is never left out, since a mistake there would change the counts.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Literal, NamedTuple

from partid.data.formats.table import name_key
from partid.data.values import Value, from_cell

# The rows looked at, at either end, and how many of them may be no people.
WINDOW = 60
_MOST_HEADINGS = 3
_MOST_NOTES = 20
# An arm of this many rows is an arm, whatever its name.
_AN_ARM = 3
_FEWEST_IDENTIFIERS = 10

_IDENTIFIER = re.compile(r"(.*[ _.])?id|(u?subj(ect)?|pat(ient)?|participant|record)[ _.]?(id|no)?")
_SUMMARY = re.compile(
    r"((grand|overall|column) |sub-?)?(totals?|sum|mean|average|median|count|sd|min|max)"
    r"( ?[:(=].*| (n|all|of|for)\b.*)?|n ?=.*|all|overall|summe|gesamt|totale|totaal|合計|合计"
)
_NOTE = re.compile(
    r"((foot)?notes?|nb|source|key|legend|abbreviations?) ?([:.].*|$)|[*†‡§#]+ ?\w+ .*"
)
_UNIT = re.compile(r"[(\[].*[)\]]|%|(yes|y|0|1) ?[/=].+")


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
    """The first or the last rows of a table, with all their cells."""

    def __init__(
        self, rows: Sequence[Sequence[object]], places: Sequence[int], parts: Parts
    ) -> None:
        self._rows, self._places, self._parts = rows, places, parts
        self._columns = range(len(parts.names))
        self._value = cache(self._value_at)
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
        return []

    def notes(self) -> list[Finding]:
        """The longest run of rows at the foot of which none is like a person's."""
        size = len(self._rows)
        best: list[Finding] = []
        for start in range(max(size - _MOST_NOTES, 2), size):
            found = list(self._run(start))
            if len(found) == size - start and any(each.what != "empty" for each in found):
                # A longer run is preferred, unless it adds only doubt.
                best = found if _sure(found) > _sure(best) or not best else best
        return sorted(best)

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
        worded = self._is_prose(i, filled[0], body)
        if parts.of_counts:
            note = worded and all(self._value(i, j).number is None for j in filled)
            return Finding(i, "a note", "leave out") if note else None
        identifier = self._identifier(body)
        if identifier is not None and self._fits(i, identifier, body):
            return None
        summary = any(self._is_summary(i, j, body) for j in filled)
        unnamed = identifier is not None
        lacks_outcome = parts.outcome is not None and parts.outcome not in filled
        if parts.arm is not None:
            armless = not self._has_arm(i, body)
        elif unnamed or apart or self._exceeds(i, body):
            armless = (worded or summary) and not self._has_outcome(i, body)
        else:
            # With no arm to go by, a word alone does not tell a note from a person.
            doubtful = (worded or summary) and lacks_outcome
            return Finding(i, "a note or a total", "warn") if doubtful else None
        if armless and (summary or (unnamed and self._exceeds(i, body))):
            return Finding(i, "a total", "leave out")
        if armless and (worded or (unnamed and apart)) and not self._has_outcome(i, body):
            return Finding(i, "a note", "leave out")
        odd = summary or any(self._is_misplaced(i, j, body) for j in filled if j != parts.outcome)
        if apart + unnamed + odd > 1:
            return Finding(i, "a key, a note or a total", "refuse")
        if (apart or unnamed) and lacks_outcome and not armless:
            return Finding(i, "a key or a note", "warn")
        return None

    def _is_heading(self, i: int, body: range) -> bool:
        if self._has_arm(i, body) or self._has_outcome(i, body):
            return False
        filled, identifier = self._filled(i), self._identifier(body)
        if identifier is not None and _has_digit(self._value(i, identifier)):
            return False
        # With no arm to go by, text for an outcome may be a person's code, such as UNK.
        coded = self._parts.outcome if self._parts.arm is None else None
        return all(self._value(i, j).number is None for j in filled) and any(
            (j != coded and self._is_misplaced(i, j, body))
            or self._value(i, j).key == name_key(self._parts.names[j])
            or (_UNIT.fullmatch(self._value(i, j).key) and not self._is_held(i, j, body))
            for j in filled
        )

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

    def _exceeds(self, i: int, body: range) -> bool:
        """Whether the outcome is larger than anyone's, as their sum is."""
        j = self._parts.outcome
        if j is None or (number := self._value(i, j).number) is None:
            return False
        return all(number > (other.number or 0) for other in self._others(j, body))

    def _identifier(self, body: range) -> int | None:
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
        if not value.is_filled or self._is_prose(i, j, body) or self._is_summary(i, j, body):
            return False
        return _has_digit(value) or not all(map(_has_digit, self._others(j, body)))

    def _is_prose(self, i: int, j: int, body: range) -> bool:
        value = self._value(i, j)
        if _NOTE.fullmatch(value.key):
            return not any(_NOTE.fullmatch(other.key) for other in self._others(j, body))
        words = len(value.text.split())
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
    return sum(each.action != "warn" for each in findings)
