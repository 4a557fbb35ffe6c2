"""Which level of the treatment is the control arm, and which the treated."""

import re
from collections.abc import Mapping

from partid.data.coding.levels import in_order, plain_coding, spellings
from partid.data.options import DataOptions
from partid.data.values import Value, from_text, listing
from partid.errors import PartidError, option

_CONTROL = re.compile(r"(placebo|control)s?([ _-](arm|group))?")
# Value labels that speak against taking code 0 for the control arm.
_SOUNDS_TREATED = re.compile(r"treat|intervention|active|experiment|test")
_SOUNDS_CONTROL = re.compile(r"placebo|control|usual|standard|sham|wait|comparator|^(no|none)\b")


def choose_arms(name: str, people: Mapping[Value, int], options: DataOptions) -> tuple[str, str]:
    """The control and the treated level, each in its commonest spelling."""
    shown = spellings(people)
    levels = listing(in_order(shown.values()))
    control = _named("control", options.control, name, people, levels)
    treated = _named("treated", options.treated, name, people, levels)
    if len(shown) < 2:
        raise PartidError(
            f'One arm is empty: everyone analysed has {levels} in "{name}". Check '
            f"{option('treatment')} and any filter.",
            "treatment",
        )
    if control is not None and control == treated:
        raise PartidError(
            f'{option("treated")} and {option("control")} both name "{shown[control]}". Choose two '
            f"of {levels}.",
            "treated",
        )
    if control is None:
        control = _evident_control(people, treated)
    if treated is None and control is not None and len(shown) == 2:
        (treated,) = shown.keys() - {control}
    if control is None or treated is None:
        raise PartidError(
            f'Cannot tell the treated arm from the control arm: "{name}" holds {levels}. '
            + (
                f"Name one with {option('treated')} or {option('control')}."
                if len(shown) == 2
                else f"Pick two with {option('treated')} and {option('control')}."
            ),
            "control" if treated else "treated",
        )
    return shown[control], shown[treated]


def _named(
    argument: str, text: str | None, name: str, people: Mapping[Value, int], levels: str
) -> str | None:
    if text is None:
        return None
    named = from_text(text)
    keys = {value.key for value in people if value.matches(named)}
    if len(keys) == 1 or named.key in keys:
        return named.key if named.key in keys else keys.pop()
    raise PartidError(
        f'The {argument} arm is empty: nobody analysed has "{text}" in "{name}", which holds '
        f"{levels}. Correct {option(argument)}.",
        argument,
    )


def _evident_control(people: Mapping[Value, int], treated: str | None) -> str | None:
    others = {value.key for value in people} - {treated}
    if len(others) == 1:
        return others.pop()
    if named := [key for key in others if key and _CONTROL.fullmatch(key)]:
        return named[0] if len(named) == 1 else None
    plain = plain_coding(list(people))
    if plain and treated is None and len(others) == len(set(plain.kinds.values())) == 2:
        zero, one = (next(v.key for v in people if plain.kinds[v] == kind) for kind in (0, 1))
        if not (_SOUNDS_TREATED.match(zero) or _SOUNDS_CONTROL.search(one)):
            return zero
    return None
