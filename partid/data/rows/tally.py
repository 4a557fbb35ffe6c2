"""Adding up blocks of rows, in memory that depends on the levels and not on the rows."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

from partid.data import limits
from partid.data.coding.codes import Scale, code_warnings
from partid.data.coding.levels import in_order, interval
from partid.data.coding.outcome import Outcome
from partid.data.formats.table import Block, Column, name_key
from partid.data.rows.roles import IMPUTATION, Roles
from partid.data.values import BLANK, Value, decimal_advice, listing
from partid.errors import FitWarning, PartidError, option

_OTHERS = Value("(others)")
# The people with each value of a column, by arm, outcome and column of counts.
Breakdown = dict[Value, Counter[tuple[str, str, int]]]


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
        self.unused: dict[str, Breakdown] = {}
        self.visits: dict[str, str] = {}
        self._scales = {name: Scale() for name in roles.cuts}

    def as_levels(self, block: Block) -> Block:
        """With the factors' missing values made blank, and their numbers cut."""
        columns = dict(block.columns)
        for name in set(self._roles.factors) & set(columns):
            columns[name] = columns[name].map(partial(self._level, name))
        return Block(columns, block.rows, block.places)

    def check_cuts(self) -> Iterator[FitWarning]:
        """Refuse a 999 that was cut as if it were a measurement, and warn of a doubtful one."""
        for name, scale in self._scales.items():
            sure, doubted = scale.judge(scale.held)
            if texts := in_order(value.text for value in sure):
                raise PartidError(
                    f'"{name}" holds {listing(texts)}, which looks like a code and not a number to '
                    f"cut. If it means missing, say {option('missing', f'{name}={texts[0]}')}: a "
                    "code with no column's name is for the outcome alone. If it is real, group "
                    "the column yourself.",
                    "missing",
                )
            yield from code_warnings(name, doubted)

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
        groups = []
        by_row = zip(*counts, strict=True)
        for key, rows, people in zip(keys, block.rows.tolist(), by_row, strict=True):
            totals = self._totals.setdefault(key, [0] * (1 + len(people)))
            for i, each in enumerate([1, *people]):
                totals[i] += rows * each
            if roles.count:
                groups.append(Group(*key, rows, tuple(rows * each for each in people)))
        if groups:
            self._watch_unused(block, groups)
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

    def _level(self, name: str, value: Value) -> Value:
        roles = self._roles
        if value.is_blank or any(value.matches(code) for code in roles.missing.get(name, [])):
            return BLANK
        if name not in roles.cuts:
            return value
        if value.number is None:
            return BLANK if value.is_na else value
        self._scales[name].holds_back(value)
        return interval(value.number, roles.cuts[name])

    def _imputed(self, block: Block) -> list[bool]:
        for name in self._roles.watched:
            if name_key(name) == IMPUTATION and name in block.columns:
                return list(block.columns[name].where(lambda value: value.is_filled))
        return [False] * len(block.rows)

    def _watch_visits(self, block: Block) -> None:
        for name in self._roles.watched:
            if name_key(name) != IMPUTATION and name in block.columns:
                for value in block.columns[name].values:
                    if value.text and self.visits.setdefault(name, value.key) != value.key:
                        self.several_visits.add(name)

    def _watch_unused(self, block: Block, groups: list[Group]) -> None:
        """Add up the people by each unused column, telling only so many ordinary values apart."""
        roles = self._roles
        for name in roles.watched:
            if name not in (roles.outcome, *roles.factors, *roles.count):
                totals = self.unused.setdefault(name, {})
                for value, group in zip(_cells(block.columns[name]), groups, strict=True):
                    if value.text:
                        apart = value in totals or len(totals) < limits.LEVELS or value.may_be_total
                        add_to(totals, value if apart else _OTHERS, group)

    def _check_spellings(self, name: str, column: Column) -> None:
        met = self._spellings.setdefault(name, set())
        met.update(column.values)
        if len(met) > limits.SPELLINGS:
            raise too_many_levels(name, self._roles, f"over {limits.SPELLINGS:,} different values")


def add_to(breakdown: Breakdown, value: Value, group: Group) -> None:
    """Count a group's people under a value."""
    for i, people in enumerate(group.people):
        if people:
            cells = breakdown.setdefault(value, Counter())
            cells[group.factors[0].key, group.outcome.key, i] += people


def people_by(groups: Iterable[Group], position: int) -> Counter[Value]:
    """The people with each value of a factor. A value that nobody has is no level."""
    people: Counter[Value] = Counter()
    for group in groups:
        people[group.factors[position]] += sum(group.people)
    return +people


def too_many_levels(name: str, roles: Roles, found: str) -> PartidError:
    """The refusal of an identifier or a measurement where a few levels are needed."""
    if name == roles.outcome:
        argument, fix = "event", f"define the event on it, as in {option('event', '<=4')}"
    elif name == roles.treatment:
        argument, fix = "treatment", "derive the two arms from it first"
    else:
        argument = "instrument" if name == roles.instrument else "covariates"
        fix = f"group it, as in {option('cut', f'{name}=40,50')}"
    return PartidError(
        f'"{name}" has {found}: it looks like an identifier or a measurement, where a few levels '
        f"are needed ({limits.LEVELS} at most). Choose another column or, if it is a number, "
        f"{fix}.",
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
