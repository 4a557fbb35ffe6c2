"""Levels: their spelling, their order, plain two-level codings and cut numbers."""

import bisect
import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from partid.data.syntax import finite_number, is_at, number_text
from partid.data.values import Value, from_text
from partid.trial import Factor

MISSING_LEVEL = "(missing)"
FEW_LEVELS = 10
_PLAIN_PAIRS = (
    (("0", "1"), ("false", "true")),
    (("no", "yes"), ("n", "y")),
    (("false", "true"), ("f", "t")),
)
_INTERVAL = re.compile(r"<(?P<top>\S+)|>=(\S+)|(\S+) to <\S+|[\[(]([^,]+),[^,]+[\])]")


class Plain(NamedTuple):
    """0 or 1 for each value, and the words for the two."""

    kinds: dict[Value, int]
    words: tuple[str, str]


def plain_coding(values: Sequence[Value]) -> Plain | None:
    """The coding, if it is 0/1, true/false or yes/no: by the labels, or else by the codes."""
    by_label = {value: value.key for value in values}
    by_code = {value: value.code or value.key for value in values}
    for keys in (by_label, by_code):
        for pairs in _PLAIN_PAIRS:
            kinds = {word: kind for pair in pairs for kind, word in enumerate(pair)}
            if values and all(key in kinds for key in keys.values()):
                words = next(pair for pair in pairs if keys[values[0]] in pair)
                return Plain({value: kinds[key] for value, key in keys.items()}, words)
    return None


def denies(text: str, other: str) -> bool:
    """Whether a text is the other's negation, as "non-responder" or "-" is."""
    if (text, other) in (("-", "+"), ("−", "+"), ("–", "+")):
        return True
    text, other = (re.sub(r"[\W_]", "", each.casefold()) for each in (text, other))
    return bool(other) and text in [no + other for no in ("no", "non", "not")]


def spellings(people: Mapping[Value, int]) -> dict[str, str]:
    """For each level's key, its commonest spelling."""
    by_text: Counter[str] = Counter()
    for value, number in people.items():
        by_text[value.text] += number
    shown: dict[str, str] = {}
    for text in sorted(by_text, key=lambda text: (-by_text[text], text)):
        shown.setdefault(text.casefold(), text)
    return shown


def in_order(levels: Iterable[str]) -> list[str]:
    """The order of computation: numeric if all are numbers or intervals, else by code point."""
    distinct = set(levels)
    positions = {level: _position(level) for level in distinct - {MISSING_LEVEL}}
    numeric = None not in positions.values()
    ordered = sorted(positions, key=lambda level: (positions[level] if numeric else 0, level))
    return ordered + [MISSING_LEVEL] * (MISSING_LEVEL in distinct)


def factor_of(name: str, people: Mapping[Value, int]) -> Factor:
    """A factor whose levels are the values that people have."""
    shown = spellings(people)
    levels = in_order(shown.values())
    ranks: dict[str, float] = dict.fromkeys(levels, math.inf)
    for value in people:
        if value.rank is not None:
            ranks[shown[value.key]] = min(ranks[shown[value.key]], value.rank)
    return Factor(name, tuple(levels), tuple(sorted(levels, key=ranks.__getitem__)))


def one_each(levels: int, people: int) -> bool:
    """Whether most people have a level of their own, or share it with one other."""
    return levels >= FEW_LEVELS and levels > people / 2


def interval(number: float, points: Sequence[float]) -> Value:
    """The interval that holds a number, numbered from 0. A cut point goes with the one above."""
    above = bisect.bisect_right(points, number)
    above += above < len(points) and is_at(number, points[above])
    if above == 0:
        text = f"<{number_text(points[0])}"
    elif above == len(points):
        text = f">={number_text(points[-1])}"
    else:
        text = f"{number_text(points[above - 1])} to <{number_text(points[above])}"
    return Value(text, float(above))


def _position(level: str) -> float | None:
    if match := _INTERVAL.fullmatch(level):
        end = match[match.lastindex or 0]
        if end.lower() == "-inf" or (match["top"] and finite_number(end) is not None):
            return -math.inf
        return finite_number(end)
    return from_text(level).number if level not in ("true", "false") else None
