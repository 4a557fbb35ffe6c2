"""Tables of counts: the order of columns, rows of totals, and the layout of `fit.counts`."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from partid.core.cells import EVENTS, MISSING, NON_EVENTS
from partid.data import limits
from partid.data.coding.codes import MISSING_WORDS
from partid.data.coding.levels import denies, plain_coding
from partid.data.formats.table import Column, examples
from partid.data.rows.columns import is_measurement, joint_codes, where_text
from partid.data.rows.kept import Kept
from partid.data.rows.roles import Roles
from partid.data.values import BLANK, Value, from_text, listing
from partid.errors import FitWarning, PartidError, option
from partid.trial import EVERYONE

# The people with each value of a column, by arm, outcome and column of counts.
Breakdown = dict[Value, Counter[tuple[str, str, int]]]

_OTHERS = Value("(others)")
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


def add_to(breakdown: Breakdown, column: Column, kept: Kept, roles: Roles) -> None:
    """Count the people by a column, telling only so many ordinary values apart."""
    if is_measurement(column):
        apart = where_text(column, lambda value: not value.text or value.may_be_total)
        texts, codes = column.take(apart), np.zeros(len(apart), np.int64)
        codes[apart] = texts.codes + 1
        column = Column([_OTHERS, *texts.values], codes)
    blank = Column([BLANK], np.zeros(len(kept.rows), np.int64))
    parts = [column, *(kept.columns.get(n or "", blank) for n in (roles.treatment, roles.outcome))]
    key = joint_codes((part.codes for part in parts), len(kept.rows))
    totals = np.zeros((key.max(initial=-1) + 1, kept.counts.shape[1]), np.int64)
    np.add.at(totals, key, kept.counts)
    for row, counts in zip(examples(key, len(totals)), totals.tolist(), strict=True):
        value, arm, outcome = (part.values[part.codes[row]] for part in parts)
        told = value in breakdown or len(breakdown) < limits.LEVELS or value.may_be_total
        for i, people in enumerate(counts):
            if people and value.text:
                cells = breakdown.setdefault(value if told else _OTHERS, Counter())
                cells[arm.key, outcome.key, i] += people


def check_totals(kept: Kept, roles: Roles, unused: dict[str, Breakdown]) -> Iterator[FitWarning]:
    """Refuse rows that are named as totals, and warn of any others that add up as totals do.

    `unused` has the people by the values of the columns that play no part.
    """
    _check_named_totals(kept, roles, unused)
    columns = dict(unused)
    for name in roles.divisors if roles.count else ():
        if name not in roles.cluster:
            add_to(columns.setdefault(name, {}), kept.columns[name], kept, roles)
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


def _check_named_totals(kept: Kept, roles: Roles, unused: dict[str, Breakdown]) -> None:
    """The name is not enough, since "total" is also a kind of operation."""
    columns = {
        name: Counter({value: cells.total() for value, cells in levels.items()})
        for name, levels in unused.items()
    }
    for name, column in kept.columns.items():
        if name != roles.reason and not is_measurement(column):
            people = kept.people_by(name).items()
            columns[name] = Counter({v: n for v, n in people if v.text or name != roles.outcome})
    for name, counts in columns.items():
        for value in counts if len(counts) > 2 else ():
            if _is_total(value, counts, counts=bool(roles.count), arm=name == roles.treatment):
                rows = ""
                if name in kept.columns:
                    rows = f" See {kept.rows_text(name, kept.columns[name].where(value.__eq__))}."
                raise PartidError(
                    f"The rows with {listing([value.text]) if value.text else 'a blank'} in "
                    f'"{name}" look like totals, which would count people twice.{rows} Remove '
                    f"them, or say {option('where', f'{name}!={value.text}')}. If they are a real "
                    "level, rename it.",
                    "where",
                )


def _is_total(value: Value, people: Counter[Value], *, counts: bool, arm: bool) -> bool:
    if _SURELY_TOTAL.fullmatch(value.key) and ((counts and not arm) or people[value] <= 2):
        return True
    if not counts or (value.text and not value.may_be_total):
        return False
    return people[value] == sum(n for other, n in people.items() if other.text and other != value)


def unpack_implied(kept: Kept, roles: Roles) -> tuple[Kept, Roles]:
    """Undo what `fit.counts` does: blank columns for no factor, and one for all covariates."""
    for name in roles.implied:
        values = list(kept.people_by(name))
        is_empty = not any(value.text and not value.is_na for value in values)
        if name == roles.treatment:
            if [value.text for value in values] == [EVERYONE]:
                roles = replace(roles, treatment=None)
        elif name == roles.instrument:
            roles = replace(roles, instrument=None) if is_empty else roles
        elif split := (((), {}) if is_empty else _split_covariates(values)):
            names, parts = split
            roles, packed = replace(roles, covariates=names), kept.columns[name]
            for at, covariate in enumerate(names):
                levels = [parts[v][at] if v in parts else BLANK for v in packed.values]
                kept = kept.with_column(covariate, Column(levels, packed.codes))
    return kept, roles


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
