"""Which level of the treatment is the control arm, and which are treated."""

import difflib
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

from partid.data.coding.levels import factor_of, in_order, plain_coding, spellings
from partid.data.options import DataOptions
from partid.data.values import Value, from_text, listing
from partid.errors import PartidError, option

_CONTROL = re.compile(r"(placebo|control)s?([ _-](arm|group))?")
# Value labels that speak against taking code 0 for the control arm.
_SOUNDS_TREATED = re.compile(r"treat|intervention|active|experiment|test")
_SOUNDS_CONTROL = re.compile(r"placebo|control|usual|standard|sham|wait|comparator|^(no|none)\b")
_STRAY_MARKS = re.compile(r"""(?<!\d)[.,](?!\d)|[.,]$|[\s;:'"`_?!]|(?<=[a-z])-(?=[a-z])""")
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+|\d+|\S")
_SHORTEST_WORD = 5
# A level is almost nobody beside an arm so many times its size: if it is few, and in any case.
_LOPSIDED, _FEWEST, _RARE = 3, 5, 20


def choose_arms(name: str, people: Mapping[Value, int], options: DataOptions) -> tuple[str, ...]:
    """The control and then each treated level, in its commonest spelling."""
    shown = spellings(people)
    levels = listing(in_order(shown.values()))
    control = options.control and _named("control", options.control, name, people, levels)
    treated = list(
        dict.fromkeys(_named("treated", t, name, people, levels) for t in options.treated)
    )
    if len(shown) < 2:
        raise PartidError(
            f'One arm is empty: everyone analysed has {levels} in "{name}". Check '
            f"{option('treatment')} and any filter. For one group, write 1 in its place.",
            "treatment",
        )
    if control in treated:
        raise PartidError(
            f'{option("treated")} and {option("control")} both name "{shown[control]}". Choose '
            f"different ones of {levels}.",
            "treated",
        )
    control = _evident_control(people, treated) if control is None else control
    if control is None:
        raise PartidError(
            f'Cannot tell the treated arm from the control arm: "{name}" holds {levels}. '
            + (
                f"Name one with {option('treated')} or {option('control')}."
                if len(shown) == 2 and not treated
                else f"Name the control with {option('control')}, and any arms to compare with it "
                f"with {option('treated')}."
            ),
            "control" if treated else "treated",
        )
    others = [level for level in factor_of(name, people).display if level != shown[control]]
    return shown[control], *([shown[key] for key in treated] or others)


def slips(people: Mapping[Value, int]) -> Iterator[tuple[str, str | None]]:
    """Each level that holds almost nobody, with the larger one that it resembles, if any does."""
    shown, sizes = spellings(people), Counter[str]()
    for value, number in people.items():
        sizes[value.key] += number
    largest = max(sizes.values())
    for key in sorted(sizes):
        larger = [other for other in sizes if sizes[other] >= _LOPSIDED * sizes[key]]
        alike = difflib.get_close_matches(key, larger, n=1)
        same = alike and is_misspelt(key, alike[0])
        if same or (larger and sizes[key] < _FEWEST) or sizes[key] * _RARE <= largest:
            yield shown[key], shown[alike[0]] if alike else None


def look_alikes(people: Mapping[Value, int], arms: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Each level that is a keystroke from an arm that is no smaller, and that arm."""
    shown, sizes = spellings(people), Counter[str]()
    for value, number in people.items():
        sizes[shown[value.key]] += number
    by_size = sorted(sizes, key=lambda level: (-sizes[level], level))
    for arm, level in combinations(by_size, 2):
        if arm in arms and _is_keystroke_from(level, arm):
            yield level, arm


def _is_keystroke_from(level: str, arm: str) -> bool:
    """One letter of a long word is wrong. The ends of dose1, drugB and groupII are meant."""
    words = [_WORD.findall(text) for text in (level, arm)]
    if len(words[0]) != len(words[1]):
        return False
    differ: list[tuple[str, str]] = [
        (a.lower(), b.lower()) for a, b in zip(*words, strict=True) if a.lower() != b.lower()
    ]
    if len(differ) != 1:
        return False
    short, long = sorted(differ[0], key=len)
    if len(long) < _SHORTEST_WORD or not (short + long).isalpha() or long == f"a{short}":
        return False
    at = next((i for i, letter in enumerate(short) if letter != long[i]), len(short))
    if len(short) < len(long):
        return short[at:] == long[at + 1 :]
    swapped = short[at : at + 2] == long[at : at + 2][::-1] and short[at + 2 :] == long[at + 2 :]
    return at < len(long) - 1 and (swapped or short[at + 1 :] == long[at + 1 :])


def is_misspelt(level: str, arm: str) -> bool:
    """Whether a level differs from an arm only by marks that mean nothing, unlike those of 2.5."""
    return _STRAY_MARKS.sub("", level.casefold()) == _STRAY_MARKS.sub("", arm.casefold())


def _named(argument: str, text: str, name: str, people: Mapping[Value, int], levels: str) -> str:
    named = from_text(text)
    keys = {value.key for value in people if value.matches(named)}
    if len(keys) == 1 or named.key in keys:
        return named.key if named.key in keys else keys.pop()
    raise PartidError(
        f'The {argument} arm is empty: nobody analysed has "{text}" in "{name}", which holds '
        f"{levels}. Correct {option(argument)}.",
        argument,
    )


def _evident_control(people: Mapping[Value, int], treated: list[str]) -> str | None:
    others = {value.key for value in people} - set(treated)
    if len(others) == 1:
        return others.pop()
    if named := [key for key in others if key and _CONTROL.fullmatch(key)]:
        return named[0] if len(named) == 1 else None
    plain = plain_coding(list(people))
    if plain and not treated and len(others) == len(set(plain.kinds.values())) == 2:
        zero, one = (next(v.key for v in people if plain.kinds[v] == kind) for kind in (0, 1))
        if not (_SOUNDS_TREATED.match(zero) or _SOUNDS_CONTROL.search(one)):
            return zero
    return None
