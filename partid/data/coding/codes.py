"""Numbers and words that may stand for "not known" although nobody said so."""

import math
import re
from collections.abc import Iterable

from partid.core.cells import Floats
from partid.data.coding.levels import in_order
from partid.data.values import Value, from_cell, listing
from partid.errors import FitWarning, option

# REDCap's missing data codes, which are HL7's null flavours.
REDCAP_CODES = re.compile(r"ni|inv|unk|nask|asku|navu?|msk|np|qs|qi|trc|unc|der|[pn]inf|oth")
MISSING_WORDS = re.compile(
    rf"{REDCAP_CODES.pattern}|.*\(({REDCAP_CODES.pattern}|na)\)|masked|invalid|"
    r"[-–—?*_ ]+|n[./]?[adek]\.?|nat|null|ltfu|dk|.*\b(unknown|missing|lost|withdr[ae]wn?|refused"
    r"|drop(ped)?[ -]?out|(do not|don['’‘`´]?t) know|no (data|answer|information)"
    r"|(prefer(s|red)? not|declined?) to (answer|say|state)|unavailable"
    r"|unevaluable|non-?evaluable|not asked"
    r"|not (done|known|assessed|evaluable|evaluated|available|applicable|recorded|reported"
    r"|answered|collected))\b.*"
)
_USUAL_CODE = re.compile(r"-[1789]|9|-?(77+|88+|9+[6-9]|99+\.9+)")
_RARER_CODE = re.compile(r"[678]|-[2-6]|-?([1-6])\1+")
# Where integers of 16, 32 and 64 bits end. Programs store NA there, and past the largest floats.
_INTEGER_ENDS = (2**15, 2**16, 2**31, 2**32, 2**63)
_HUGE = 1e37
# Fewer different values than this show no scale.
_FEWEST = 3
# A code lies among so many of a measurement's least or greatest values.
_ENDS = 30


class Scale:
    """The range of a column's ordinary numbers, by which its possible codes are judged."""

    def __init__(self) -> None:
        self._low, self._high = math.inf, -math.inf
        self._examples: set[float] = set()
        self.held: set[Value] = set()

    def holds_back(self, value: Value) -> bool:
        """Take note of a value, and say whether it is a number that must be judged."""
        if value.number is None:
            return False
        if is_suspect(value) or _RARER_CODE.fullmatch(value.code or value.key):
            self.held.add(value)
            return True
        self._low, self._high = min(self._low, value.number), max(self._high, value.number)
        if len(self._examples) < _FEWEST:
            self._examples.add(value.number)
        return False

    def judge(self, values: Iterable[Value]) -> tuple[list[Value], list[Value]]:
        """Those of these values that are surely codes, and those that may be."""
        held = sorted(
            ((value.number or 0.0, value) for value in self.held.intersection(values)),
            key=lambda pair: (abs(pair[0]), pair[1].text),
        )
        rarer = [number for number, value in held if not is_suspect(value)]
        low, high = min([self._low, *rarer]), max([self._high, *rarer])
        sure, doubted, others = [], [], []
        for number, value in held:
            gap = max(low - number, number - high) if low <= high else 0.0
            only_negative = number < 0 <= low <= high
            far = gap > max((high - low) / 2, 2) or (only_negative and number < -1)
            if far or MISSING_WORDS.fullmatch(value.key):
                sure.append(value)
            elif gap > max((high - low) / 10, 1) or only_negative:
                doubted.append(value)
            else:
                low, high = min(low, number), max(high, number)
                others.append((number, value))
        return sure, doubted + self._apart(others)

    def _apart(self, held: list[tuple[float, Value]]) -> list[Value]:
        """Such as 8 on a scale of 1 to 5, working outwards from 0."""
        apart = []
        low, high, met = self._low, self._high, set(self._examples)
        for number, value in held:
            gap = number - high if number > 0 else low - number
            if len(met) >= _FEWEST and gap >= 3 and gap > (high - low) / 2:
                apart.append(value)
            else:
                low, high = min(low, number), max(high, number)
                met.add(number)
        return apart


def judged_numbers(numbers: Floats) -> list[Value]:
    """Those of a measurement's rising, distinct numbers that may be codes."""
    scale = Scale()
    for number in {*numbers[:_ENDS].tolist(), *numbers[-_ENDS:].tolist()}:
        scale.holds_back(from_cell(number))
    sure, doubted = scale.judge(scale.held)
    return sure + doubted


def is_suspect(value: Value) -> bool:
    """Whether a value looks like a usual code or a word for "not known"."""
    size = abs(value.number or 0)
    if size > _INTEGER_ENDS[0] - 2 and (
        size > _HUGE or any(_is_near(size, e) for e in _INTEGER_ENDS)
    ):
        return True
    return bool(
        _USUAL_CODE.fullmatch(value.code or value.key) or MISSING_WORDS.fullmatch(value.key)
    )


def _is_near(size: float, end: int) -> bool:
    """As it is, less 1, or written to seven digits."""
    return size in (end, end - 1) or size == float(f"{end:.7g}")


def code_warnings(name: str, doubted: list[Value]) -> list[FitWarning]:
    """The warning that these values of a column were used as they stand."""
    if not (texts := in_order(value.text for value in doubted)):
        return []
    message = (
        f'In "{name}", {listing(texts)} lies outside the other values and was taken as a '
        f"measurement. If it is a code, say {option('missing', f'{name}={texts[0]}')}."
    )
    return [FitWarning("possible_missing_code", message)]
