"""Columns of many distinct values, whose numbers are found at once and with no `Value` for each."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import accumulate
from typing import Any

import numpy as np

from partid.core.cells import Floats, Integers
from partid.data.values import PLAIN_IDENTIFIER, Value, from_cell

# Up to this many values are made at once.
FEW = 64
_LONGEST_NUMBER = 32
_EXACT_POWERS = np.array([float(10**power) for power in range(23)])


@dataclass(frozen=True, eq=False)
class LazyValues:
    """Those of some values that are at `positions`, each made only when it is asked for."""

    positions: Integers
    value_at: Callable[[int], Value]
    all_numbers: Callable[[], Floats]

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, position: int) -> Value:
        made = vars(self).get("_made")
        return made[position] if made else self.value_at(int(self.positions[position]))

    def __iter__(self) -> Iterator[Value]:
        return iter(self._made)

    @cached_property
    def _made(self) -> list[Value]:
        return list(map(self.value_at, self.positions.tolist()))


Values = list[Value] | LazyValues


def values_of(cells: Any, mark: str | None, make: Callable[[Any], Value] | None = None) -> Values:
    """The values of an array of numbers, UTF-8 bytes or objects. `make` remembers `from_cell`."""
    value = make or partial(from_cell, mark=mark)
    if len(cells) <= FEW:
        return list(map(value, cells.tolist()))

    @cache
    def numbers() -> Floats:
        found = _plain_numbers(cells, mark)
        others = np.flatnonzero(np.isnan(found))
        others = others[[not _is_identifier(cell) for cell in cells[others].tolist()]]
        found[others] = numbers_of(list(map(value, cells[others].tolist())))
        return found

    return LazyValues(np.arange(len(cells)), lambda at: value(cells.item(at)), numbers)


def numbers_of(values: Values) -> Floats:
    """Each `Value.number`, with NaN for None."""
    if isinstance(values, LazyValues):
        return values.all_numbers()[values.positions]
    return np.array([value.number for value in values], dtype=np.float64)


def picked(values: Values, positions: Integers) -> Values:
    """The values at these positions."""
    if isinstance(values, list) or len(positions) <= FEW or "_made" in vars(values):
        return [values[at] for at in positions.tolist()]
    return LazyValues(values.positions[positions], values.value_at, values.all_numbers)


def chained(parts: Sequence[Values]) -> Values:
    """Some values after others."""
    if all(isinstance(part, list) for part in parts):
        return [value for part in parts for value in part]
    starts = list(accumulate(map(len, parts), initial=0))

    def value_at(position: int) -> Value:
        part = bisect_right(starts, position) - 1
        return parts[part][position - starts[part]]

    numbers = cache(lambda: np.concatenate([numbers_of(part) for part in parts]))
    return LazyValues(np.arange(starts[-1]), value_at, numbers)


def _is_identifier(cell: object) -> bool:
    text = cell.decode("latin-1") if isinstance(cell, bytes) else cell
    return isinstance(text, str) and PLAIN_IDENTIFIER.fullmatch(text) is not None


def _plain_numbers(cells: Any, mark: str | None) -> Floats:
    """What `from_cell` gives for the ordinary numbers, and NaN for any cell that it must judge."""
    if cells.dtype.kind == "S":
        numbers = _parsed(cells, mark)
    elif cells.dtype.kind == "O":
        listed = cells.tolist()
        numbers = np.array([cell if type(cell) is float else np.nan for cell in listed])
        texts = [
            cell if type(cell) is str and len(cell) < _LONGEST_NUMBER and cell.isascii() else ""
            for cell in listed
        ]
        numbers = np.fmax(numbers, _parsed(np.array(texts, dtype="S"), mark))
    else:
        numbers = cells.astype(np.float64)
    size = np.abs(numbers)
    numbers[(size >= 2**53) | ((size < 1e-8) & (size > 0))] = np.nan
    fractions = np.flatnonzero(np.abs(numbers - np.rint(numbers)) > 0)
    exact = numbers[fractions]
    single = np.flatnonzero(exact.astype(np.float32) == exact)
    short = _rounded(exact[single], 6)
    differs = np.abs(short.astype(np.float32) - exact[single]) > 0
    exact[single] = np.where(differs, exact[single], short)
    numbers[fractions] = _rounded(exact, 15)
    return numbers + 0.0


def _parsed(texts: Any, mark: str | None) -> Floats:
    """The numbers that are a sign, digits and a decimal mark that cannot be one of thousands."""
    texts = np.strings.strip(texts)
    letters = texts.view(np.uint8).reshape(len(texts), -1)
    sizes = np.strings.str_len(texts)
    points, commas = np.strings.find(texts, b"."), np.strings.find(texts, b",")
    marks = np.maximum(points, commas)
    signed = (letters[:, 0] == ord("-")) | (letters[:, 0] == ord("+"))
    digits = np.count_nonzero(letters - np.uint8(ord("0")) < 10, axis=1)
    plain = (digits > 0) & (digits + signed + (marks >= 0) == sizes) & (marks < sizes - 1)
    known = {".": points, ",": commas}.get(mark or "", -1) == marks
    plain &= (marks < 0) | known | (sizes - marks != 4)
    letters[letters == ord(",")] = ord(".")
    numbers = np.full(len(texts), np.nan)
    numbers[plain] = texts[plain].astype(np.float64)
    return numbers


def _rounded(numbers: Floats, digits: int) -> Floats:
    """To so many significant digits, exactly as text is. NaN where that cannot be made sure of."""
    shift = digits - 1 - np.floor(np.log10(np.abs(np.nan_to_num(numbers, nan=1.0))))
    scale = _EXACT_POWERS.take(shift.astype(np.int64), mode="clip")
    scaled = numbers * scale
    # Dekker's product: what the multiplication lost, which settles a near tie.
    (a, b), (c, d) = _halves(numbers), _halves(scale)
    lost = ((a * c - scaled) + a * d + b * c) + b * d
    whole = np.rint(scaled)
    over = scaled - whole
    whole += (lost > 0.5 - over) * 1.0 - (lost < -0.5 - over)
    sure = (np.abs(scaled) > 10.0 ** (digits - 1)) & (np.abs(scaled) < 10.0**digits)
    return np.where(sure, whole / scale, np.nan)


def _halves(numbers: Floats) -> tuple[Floats, Floats]:
    spread = numbers * (2.0**27 + 1)
    high = spread - (spread - numbers)
    return high, numbers - high
