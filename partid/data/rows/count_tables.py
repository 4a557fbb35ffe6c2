"""Tables of counts: the order of columns, rows of totals, and the layout of `fit.counts`."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from partid.core.cells import EVENTS, MISSING, NON_EVENTS
from partid.data.coding.codes import MISSING_WORDS
from partid.data.coding.levels import denies, plain_coding
from partid.data.rows.roles import Roles
from partid.data.rows.tally import Breakdown, Group, add_to, people_by
from partid.data.values import BLANK, Value, from_text, listing
from partid.errors import FitWarning, PartidError, option

_SURELY_TOTAL = re.compile(r"(grand |sub-?)?totals?:?")
_EVERYONE = re.compile(r"n|all|sum|size|totals?|(randomi[sz]|enroll)ed|patients|subjects|people")
_HOLDS = {NON_EVENTS: re.compile(r"(no|non|not) ?events?|no"), EVENTS: re.compile(r"events?|yes")}


def check_count_order(names: tuple[str, ...]) -> None:
    """Refuse three columns of counts whose names speak against their places."""
    if len(names) != 3:
        return
    words = [
        re.sub(r"^(n|num|number)( of)? | (n|count)$", "", re.sub("[_.-]", " ", name.casefold()))
        for name in names
    ]
    pair = plain_coding([from_text(word) for word in words[:MISSING]])
    order = f"{option('count')} takes the non-events, the events and the missing, in that order"
    for place, word in enumerate(words):
        if _EVERYONE.fullmatch(word) and not (pair and place != MISSING):
            raise PartidError(
                f'{order}, but "{names[place]}" sounds like a total. Subtract the other two from '
                "it first or, if it is no total, rename it.",
                "count",
            )
    lost = [bool(MISSING_WORDS.fullmatch(word)) for word in words]
    if (
        (pair and list(pair.kinds.values()) == [EVENTS, NON_EVENTS])
        or denies(words[EVENTS], words[NON_EVENTS])
        or (any(lost) and not lost[MISSING] and not denies(words[NON_EVENTS], words[EVENTS]))
        or any(
            usual.fullmatch(word) and place != kind
            for place, word in enumerate(words)
            for kind, usual in _HOLDS.items()
        )
    ):
        raise PartidError(
            f"{order}, but the names {listing(names)} suggest another. Reorder them or, if this "
            "order is meant, rename the columns.",
            "count",
        )


def check_totals(
    groups: list[Group], roles: Roles, unused: dict[str, Breakdown]
) -> Iterator[FitWarning]:
    """Refuse rows that are named as totals, and warn of any others that add up as totals do.

    `unused` has the people by the values of the columns that play no part.
    """
    _check_named_totals(groups, roles, unused)
    columns = dict(unused)
    for position, name in enumerate(roles.factors[1:] if roles.count else (), 1):
        columns[name] = {}
        for group in groups:
            add_to(columns[name], group.factors[position], group)
    for name, levels in columns.items():
        everyone = sum(levels.values(), Counter[tuple[str, str, int]]())
        # Of two equal levels, each is the sum of the others.
        for value, cells in levels.items() if len(levels) > 2 else ():
            if cells + cells == everyone:
                yield FitWarning(
                    "possible_totals",
                    f'In each arm, the counts for {listing([value.text])} in "{name}" are the sums '
                    "of the others. If they are totals, everyone was counted twice: say "
                    f"{option('where', f'{name}!={value.text}')}.",
                )


def _check_named_totals(groups: list[Group], roles: Roles, unused: dict[str, Breakdown]) -> None:
    """The name is not enough, since "total" is also a kind of operation."""
    columns = {
        name: Counter({value: cells.total() for value, cells in levels.items()})
        for name, levels in unused.items()
    }
    columns |= {name: people_by(groups, i) for i, name in enumerate(roles.factors)}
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
