"""Adding up blocks of rows, in memory that depends on the levels and not on the rows."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

from partid.data import limits
from partid.data.levels import interval
from partid.data.outcome import Outcome
from partid.data.roles import IMPUTATION, Roles
from partid.data.table import Block, Column, name_key
from partid.data.values import BLANK, Value, decimal_advice
from partid.errors import PartidError, option

_OTHERS = Value("(others)")


class Group(NamedTuple):
    """Rows that are alike.

    `factors` follows `Roles.factors`. `people` is one number, or three in a wide table.
    `added` rows stand for people who have none in the data.
    """

    factors: tuple[Value, ...]
    outcome: Value
    imputed: bool
    added: bool
    rows: int
    people: tuple[int, ...]


class Tally:
    """The running totals of the rows that passed the filters."""

    def __init__(self, roles: Roles, outcome: Outcome | None) -> None:
        self._roles = roles
        self._outcome = outcome
        self._totals: dict[tuple[tuple[Value, ...], Value, bool, bool], list[int]] = {}
        self._spellings: dict[str, set[Value]] = {}
        self.several_visits: set[str] = set()
        self.unused: dict[str, Counter[Value]] = {}
        self._first_visit: dict[str, str] = {}

    def add(self, block: Block, *, added: bool = False) -> None:
        """Count a block whose factors have been through `as_levels`."""
        roles, size = self._roles, len(block.rows)
        columns = {name: block.columns[name] for name in roles.factors}
        if roles.outcome and self._outcome:
            columns[roles.outcome] = block.columns[roles.outcome].map(self._outcome.shorten)
        for name, column in columns.items():
            self._check_spellings(name, column)
        self._watch_visits(block)
        cells = {name: _cells(column) for name, column in columns.items()}
        keys = zip(
            zip(*(cells[name] for name in roles.factors), strict=True),
            cells[roles.outcome] if roles.outcome else [BLANK] * size,
            self._imputed(block),
            [added] * size,
            strict=True,
        )
        counts = [_counts(name, block.columns[name]) for name in roles.count] or [[1] * size]
        if roles.count:
            self._watch_unused(block, counts)
        for key, rows, *people in zip(keys, block.rows.tolist(), *counts, strict=True):
            totals = self._totals.setdefault(key, [0] * (1 + len(people)))
            for i, each in enumerate([1, *people]):
                totals[i] += rows * each
        if len(self._totals) > limits.COMBINATIONS:
            raise PartidError(
                f"The data have over {limits.COMBINATIONS:,} combinations of levels, far past the "
                f"limit of {limits.CELLS_AN_ARM:,} cells an arm. Use fewer covariates or levels.",
                "covariates",
            )

    def groups(self) -> Iterator[Group]:
        """Everything counted so far."""
        for key, (rows, *people) in self._totals.items():
            yield Group(*key, rows, tuple(people))

    def _imputed(self, block: Block) -> list[bool]:
        for name in self._roles.watched:
            if name_key(name) == IMPUTATION and name in block.columns:
                return list(block.columns[name].where(lambda v: not (v.is_blank or v.is_na)))
        return [False] * len(block.rows)

    def _watch_visits(self, block: Block) -> None:
        for name in self._roles.watched:
            if name_key(name) != IMPUTATION and name in block.columns:
                for value in block.columns[name].values:
                    if value.text and self._first_visit.setdefault(name, value.key) != value.key:
                        self.several_visits.add(name)

    def _watch_unused(self, block: Block, counts: list[list[int]]) -> None:
        """Add up the people by each unused column, telling only a few ordinary values apart."""
        roles = self._roles
        people = [
            rows * sum(each) for rows, *each in zip(block.rows.tolist(), *counts, strict=True)
        ]
        for name in roles.watched:
            if name not in (roles.outcome, *roles.factors, *roles.count):
                totals = self.unused.setdefault(name, Counter())
                for value, number in zip(_cells(block.columns[name]), people, strict=True):
                    if value.text and number:
                        apart = value in totals or len(totals) < 2 or value.may_be_total
                        totals[value if apart else _OTHERS] += number

    def _check_spellings(self, name: str, column: Column) -> None:
        seen = self._spellings.setdefault(name, set())
        seen.update(column.values)
        if len(seen) > limits.SPELLINGS:
            raise too_many_levels(name, self._roles, f"over {limits.SPELLINGS:,} different values")


def as_levels(block: Block, roles: Roles) -> Block:
    """With the factors' missing values made blank, and their numbers cut."""

    def level(value: Value, name: str) -> Value:
        if value.is_blank or any(value.matches(code) for code in roles.missing.get(name, [])):
            return BLANK
        if name not in roles.cuts:
            return value
        if value.number is None:
            return BLANK if value.is_na else value
        return interval(value.number, roles.cuts[name])

    columns = dict(block.columns)
    for name in set(roles.factors) & set(columns):
        columns[name] = columns[name].map(partial(level, name=name))
    return Block(columns, block.rows)


def people_by(groups: Iterable[Group], position: int) -> Counter[Value]:
    """The people with each value of a factor. A value that nobody has is no level."""
    people: Counter[Value] = Counter()
    for group in groups:
        people[group.factors[position]] += sum(group.people)
    return +people


def too_many_levels(name: str, roles: Roles, found: str) -> PartidError:
    """The refusal of an identifier or a measurement where a few levels are needed."""
    if name == roles.outcome:
        argument, mend = "event", f"define the event on it, as in {option('event', '<=4')}"
    elif name == roles.treatment:
        argument, mend = "treatment", "derive the two arms from it first"
    else:
        argument = "instrument" if name == roles.instrument else "covariates"
        mend = f"group it, as in {option('cut', f'{name}=40,50')}"
    return PartidError(
        f'"{name}" has {found}: it looks like an identifier or a measurement, where a few levels '
        f"are needed ({limits.LEVELS} at most). Choose another column or, if it is a number, "
        f"{mend}.",
        argument,
    )


def _cells(column: Column) -> list[Value]:
    return [column.values[code] for code in column.codes.tolist()]


def _counts(name: str, column: Column) -> list[int]:
    counts = []
    for value in _cells(column):
        number = value.number
        if number is None or not number.is_integer() or not 0 <= number <= limits.PEOPLE:
            found = f'"{value.text[:60]}"' if value.text else "a blank"
            negative = number is not None and number < 0
            raise PartidError(
                f'The count column "{name}" holds {found}{", which is negative" * negative}. A '
                f"count must be a whole number from 0 to {limits.PEOPLE:,}: write 0 for nobody, "
                f"and give no weights or percentages.{decimal_advice(value)}",
                "count",
            )
        counts.append(int(number))
    return counts
