"""Declaring an option once, on the field that holds it.

The flags, the keys of a plan, what R sends and the reference page are all made from these
declarations. A module that declares options imports nothing slow, so that `--help` stays quick.
"""

from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, field, fields
from typing import Any

Check = Callable[[str, Any], Any]
"""From an option's name and a user's value to the checked value, or a PartidError."""


@dataclass(frozen=True)
class Option:
    """One option, as every way in needs to know it.

    metavar   how a value looks on the command line; None for a switch
    unset     what holds if it is not given, in words
    several   it takes a list, and its flag can be repeated
    mapping   it also takes a dictionary, or a named list in R
    path      it names a file, which a plan looks for from its own folder
    once      a repeated flag is refused, as a user who repeats it hopes to pool the values
    """

    name: str
    metavar: str | None
    text: str
    unset: str = ""
    several: bool = False
    mapping: bool = False
    path: bool = False
    once: bool = False
    check: Check | None = None


def declare(metavar: str | None, text: str, default: Any = None, **traits: Any) -> Any:
    """A dataclass field that is an option. `traits` are those of `Option`.

    A default of () means that it takes several values.
    """
    traits.setdefault("several", default == ())
    if default not in (None, (), False, MISSING):
        parts = default if isinstance(default, tuple) else (default,)
        traits.setdefault("unset", ",".join(str(part).removesuffix(".0") for part in parts))
    return field(default=default, metadata={"metavar": metavar, "text": text, **traits})


def redeclare(holder: Any, name: str) -> Any:
    """A field for an option that another dataclass declares."""
    (own,) = (each for each in fields(holder) if each.name == name)
    return field(default=own.default, metadata=own.metadata)


def options_of(*holders: Any) -> dict[str, Option]:
    """The options that these dataclasses declare, by name."""
    return {
        each.name: Option(each.name, **each.metadata)
        for holder in holders
        for each in fields(holder)
    }


def checked(holder: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    """Each value through its option's own check. None means the default, and is left out."""
    known = options_of(holder)
    return {
        name: check(name, value) if (check := known[name].check) else value
        for name, value in given.items()
        if value is not None
    }
