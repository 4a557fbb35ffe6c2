"""What is particular to tables of counts: rows of totals, and the layout of `fit.counts`."""

import re
from collections import Counter
from dataclasses import replace

from partid.data.roles import Roles
from partid.data.tally import Group, people_by
from partid.data.values import BLANK, Value, from_text, listing
from partid.errors import PartidError, option

_SURELY_TOTAL = re.compile(r"(grand |sub-?)?totals?:?")


def check_totals(groups: list[Group], roles: Roles, unused: dict[str, Counter[Value]]) -> None:
    """Refuse rows of totals. "Total" is also a kind of operation, so the name is not enough.

    `unused` has the people by the values of the columns that play no part.
    """
    columns = unused | {name: people_by(groups, i) for i, name in enumerate(roles.factors)}
    if roles.outcome:
        columns[roles.outcome] = Counter()
        for group in groups:
            if group.outcome.text:
                columns[roles.outcome][group.outcome] += group.people[0]
    for name, people in columns.items():
        for value in people if len(people) > 2 else ():
            if _is_total(value, people, counts=bool(roles.count), arm=name == roles.treatment):
                raise PartidError(
                    f"The rows with {listing([value.text]) if value.text else 'a blank'} in "
                    f'"{name}" look like totals, which would count people twice. Remove them, or '
                    f"say {option('where', f'{name}!={value.text}')}. If they are a real level, "
                    "rename it.",
                    "where",
                )


def _is_total(value: Value, people: Counter[Value], *, counts: bool, arm: bool) -> bool:
    if _SURELY_TOTAL.fullmatch(value.key) and ((counts and not arm) or people[value] <= 2):
        return True
    if not counts or (value.text and not value.may_be_total):
        return False
    return people[value] == sum(n for other, n in people.items() if other.text and other != value)


def unpack_implied(groups: list[Group], roles: Roles) -> tuple[list[Group], Roles]:
    """Undo what `fit.counts` does: blank columns for no factor, and one for all covariates."""
    for name in [name for name in roles.implied if name != roles.treatment]:
        at = roles.factors.index(name)
        values = list(people_by(groups, at))
        names: tuple[str, ...] = ()
        parts: dict[Value, tuple[Value, ...]] = {}
        if any(value.text and not value.is_na for value in values):
            if name == roles.instrument or (split := _split_covariates(values)) is None:
                continue
            names, parts = split
        if name == roles.instrument:
            roles = replace(roles, instrument=None)
        else:
            roles = replace(roles, covariates=names)
        for i, group in enumerate(groups):
            factors = list(group.factors)
            factors[at : at + 1] = parts.get(factors[at], (BLANK,) * len(names))
            groups[i] = group._replace(factors=tuple(factors))
    return groups, roles


def _split_covariates(
    values: list[Value],
) -> tuple[tuple[str, ...], dict[Value, tuple[Value, ...]]] | None:
    """The names and the levels in texts such as "sex=F, site=2", if all have the same names."""
    pairs = {
        value: [part.partition("=") for part in re.split(r", (?=[^,=]+=)", value.text)]
        for value in values
    }
    names = {tuple(name if sign else "" for name, sign, _ in parts) for parts in pairs.values()}
    if len(names) != 1 or "" in (shared := names.pop()):
        return None
    return shared, {v: tuple(from_text(part[2]) for part in parts) for v, parts in pairs.items()}
