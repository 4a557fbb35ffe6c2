"""One row a person, from data that may hold many rows for some people and none for others."""

import re
from collections.abc import Iterator

import numpy as np

from partid.core.cells import Integers
from partid.data.coding.arms import choose_arms
from partid.data.formats.table import Block, Column, Mask, RowSource, name_key
from partid.data.options import DataOptions
from partid.data.rows.columns import filled, people_by, with_texts
from partid.data.rows.imputations import Imputations
from partid.data.rows.levelling import Levelling
from partid.data.rows.roles import IMPUTATION, SURELY_STACKED, VISIT, Roles, among
from partid.data.rows.roster import Roster, at_rows
from partid.data.rows.tally import Tally
from partid.data.rows.where import Filter, filters_of, passing
from partid.data.values import BLANK, counted_people, listing
from partid.errors import FitWarning, PartidError, option
from partid.trial import Account

# Names that describe a row in ADaM and common usage, even if each person has only one.
_ROW_NAMES = re.compile(
    rf"{VISIT.pattern}|{IMPUTATION}|param(cd|n)?|parcat\d+n?|anl\d+fl|ablfl|atptn?|aperiodc?"
    r"|aw(range|target|tdiff)|ady|avalc?|basetype"
    f"|{SURELY_STACKED.pattern}"
)
# Names that may do so, or may be a person's month of enrolment.
_DOUBTFUL_NAMES = re.compile(r"visit|imput|locf|(\b|_)(week|month|day|time|period|wave)(\b|_)")


class People:
    """Reads every row before any filter, so as to know who is in the trial."""

    def __init__(
        self, table: RowSource, subjects: RowSource | None, roles: Roles, options: DataOptions
    ) -> None:
        self._roles, self._options = roles, options
        self._stated = _stated_kinds(roles, options)
        self._roster = Roster(table, subjects, roles)
        self._data = self._roster.data
        self._picks_people: list[str] = []
        self._picks_rows: list[str] = []
        self._excluded = 0
        self._own_row = np.full(self._roster.size, -1)
        self._doubts: list[FitWarning] = []
        # The people with several values of a column, which matters only if they are analysed.
        self._conflicts: dict[str, Mask] = {}

    def count(self, filters: list[Filter], levelling: Levelling, tally: Tally) -> int:
        """Add everyone to the tally, and return the number of rows read."""
        roles, roster = self._roles, self._roster
        included, picked = self._apply(filters)
        picked &= included[roster.person]
        own_row = self._own_row = self._one_row_each(picked, "where")
        self._note_kept(filters, included, picked)
        data = levelling.block(self._data)
        subjects = roster.subjects and levelling.block(roster.subjects)
        described = {
            name: levelling.column(name, self._earlier(name, filters, included))
            if name in roles.earlier
            else self._described(name, data, subjects, included)
            for name in roles.described
        }
        self._check_conflicts(described, data, included)
        names = (roles.outcome or "", *roles.watched)
        others = {name: at_rows(data.columns[name], own_row) for name in names}
        everyone = Block(others | described, np.ones_like(own_row), np.arange(roster.size) + 1)
        tally.add(everyone.take(included & (own_row >= 0)))
        tally.add(everyone.take(included & (own_row < 0)), added=True)
        self._excluded = int((~included).sum())
        return int(self._data.rows.sum())

    def locate(self, name: str, places: Integers, rows: int) -> str:
        """Where a column's values are, for the people at these places of the tally."""
        return self._roster.locate(name, places, rows, self._own_row)

    def warnings(self, account: Account) -> Iterator[FitWarning]:
        """Say who was counted as missing, and who was left out."""
        if account.added_missing:
            picked = f" that meets the conditions on {listing(self._picks_rows)}"
            yield FitWarning(
                "added_as_missing",
                f"Counted as missing: {counted_people(account.added_missing)} with "
                f"no row{picked if self._picks_rows else ' in the data'}.",
            )
        yield from self._doubts
        if self._excluded:
            yield FitWarning(
                "people_excluded",
                f"Left out, and not counted as missing: {counted_people(self._excluded)} outside "
                f"the conditions on {listing(self._picks_people)}, taken to describe people. If "
                f"one describes a visit, name it in {option('visit_columns')}.",
            )
        if self._picks_rows and self._roster.subjects is None:
            yield FitWarning(
                "no_subjects_file",
                "People who were randomised but have no row at all cannot be counted. If there "
                f"are any, name the file of everyone with {option('subjects')}.",
            )

    def _one_row_each(self, picked: Mask, argument: str) -> Integers:
        """Each person's one picked row, or -1."""
        roster = self._roster
        repeated = roster.sum(self._data.rows * picked) > 1
        if repeated.any():
            imputations = Imputations(self._roles)
            imputations.add(self._data.take(picked))
            self._doubts += imputations.check()
            raise PartidError(
                f"{roster.id} has more than one row for {counted_people(int(repeated.sum()))}, as "
                f"in {roster.first_rows(picked & repeated[roster.person])}. Pick one row for each "
                f"with {option(argument)}, such as a visit and a parameter, or remove the "
                f"duplicates. If it takes two columns to name a person, give both in "
                f"{option('id')}.",
                "id" if argument == "where" else argument,
            )
        return roster.row_of(picked)

    def _earlier(self, name: str, filters: list[Filter], included: Mask) -> Column:
        """Each person's outcome at another visit."""
        own = filters_of(self._roles, name)
        kept = set(self._picks_rows) - {each.name for each in own}
        picked = passing([*own, *(each for each in filters if each.name in kept)], self._data)
        for each in own:
            each.check()
            self._doubts += each.warnings()
        row = self._one_row_each(picked & included[self._roster.person], "earlier")
        if (row < 0).all():
            raise PartidError(
                f'Nobody has a row for "{name}": it must meet the conditions of '
                f"{option('earlier')}, and those of {option('where')} on {listing(sorted(kept))}. "
                "Give each column that differs at that visit a condition of its own.",
                "earlier",
            )
        outcome = self._roles.outcome or ""
        codes = self._roles.missing.get(outcome, [])
        return with_texts(
            at_rows(self._data.columns[outcome], row),
            lambda value: BLANK if value.is_na or any(map(value.matches, codes)) else value,
            [code.number for code in codes if code.number is not None],
        )

    def _apply(self, filters: list[Filter]) -> tuple[Mask, Mask]:
        """The people who are in the analysis, and the rows that are their visit."""
        roster = self._roster
        included, picked = np.ones(roster.size, bool), np.ones(len(roster.person), bool)
        unknown: list[str] = []
        for each in filters:
            if self._describes_people(each):
                self._picks_people.append(each.name)
                column, conflicts = roster.of_people(each.name, self._data, roster.subjects)
                self._conflicts[each.name] = conflicts
                passes = each.passes(column) | conflicts
                if not roster.in_subjects(each.name):
                    unknown += [each.name] * (not passes[roster.rows > 0].all())
                    passes |= roster.rows == 0
                included &= passes
            else:
                self._picks_rows.append(each.name)
                picked &= each.passes(self._data.columns[each.name])
        if unknown and (absent := int((included & (roster.rows == 0)).sum())):
            raise PartidError(
                f'"{unknown[0]}" picks people, but is not known for the '
                f"{counted_people(absent)} with no row in the data. Add it to "
                f"{option('subjects')} or, if it describes a visit, say "
                f"{option('visit_columns', unknown[0])}.",
                "where",
            )
        return included, picked

    def _note_kept(self, filters: list[Filter], included: Mask, picked: Mask) -> None:
        roster = self._roster
        for each in filters:
            if each.name in self._picks_people:
                column = roster.of_people(each.name, self._data, roster.subjects)[0]
                each.note_kept(column, included)
            else:
                each.note_kept(self._data.columns[each.name], picked)

    def _describes_people(self, picker: Filter) -> bool:
        name = picker.name
        if name not in self._data.columns:
            return True
        if name in self._stated:
            return self._stated[name]
        if any(name == each.column for rules in self._roles.earlier.values() for each in rules):
            return False
        if name == self._roles.outcome or _ROW_NAMES.fullmatch(name_key(name)):
            return False
        kind = self._roster.in_subjects(name) or self._kind_shown(picker)
        if kind is None:
            raise PartidError(
                f'Cannot tell from the data whether "{name}" describes a person or a visit. Say '
                f"{option('person_columns', name)} to leave out the people who do not meet its "
                f"condition, or {option('visit_columns', name)} to count them as missing.",
                "where",
            )
        return kind

    def _kind_shown(self, picker: Filter) -> bool | None:
        """Whether the rows show that a column describes people. None if they leave doubt."""
        column = self._data.columns[picker.name]
        held = filled(column)
        conflicts = self._roster.agreed(column, held)[1]
        in_part = (self._roster.sum(held) > 0) & (self._roster.sum(~held) > 0)
        varies, several = conflicts | in_part, self._roster.rows > 1
        passing = self._roster.sum(self._data.rows * picker.passes(column))
        never = (passing == 0) & (self._roster.rows > 0)
        if not varies.any():
            return None if never.any() and _DOUBTFUL_NAMES.search(name_key(picker.name)) else True
        if not conflicts.any():
            # Such as sex or site, written on a person's first row alone.
            if picker.name in self._roles.described:
                return True
            if len({value.key for value in column.values if value.is_filled}) > 1:
                return None
        # A flag with a slip in it seldom varies, and an age at each visit seldom crosses a limit.
        sometimes = (passing > 0) & (passing < self._roster.rows)
        doubtful = varies.sum() < several.sum() / 2 or sometimes.sum() < (never & several).sum()
        return None if doubtful and never.any() else False

    def _described(self, name: str, data: Block, subjects: Block | None, included: Mask) -> Column:
        """Each person's value. One that changes between their rows comes from the picked one."""
        roster, roles = self._roster, self._roles
        column, conflicts = roster.of_people(name, data, subjects)
        if roster.in_subjects(name):
            self._conflicts[name] = self._conflicts.get(name, False) | conflicts
            return column
        if conflicts.any() and (self._own_row[included] >= 0).all():
            return at_rows(data.columns[name], self._own_row)
        if name == roles.reason:
            # A long file may give a reason for each visit that was missed.
            rows = np.arange(len(roster.person)) == self._own_row[roster.person]
            said = roster.row_of(rows & filled(data.columns[name]))
            both = Column.joined([column, at_rows(data.columns[name], said)])
            column = both.take(np.arange(roster.size) + roster.size * (said >= 0))
            conflicts = conflicts & (said < 0)
        self._conflicts[name] = self._conflicts.get(name, False) | conflicts
        absent = int((included & (roster.rows == 0)).sum())
        if absent and name != roles.reason and name not in roles.auxiliaries:
            raise PartidError(
                f'"{name}" is not known for the {counted_people(absent)} with no row '
                f"in the data. Use a column that {option('subjects')} has, or add this one to it.",
                "subjects",
            )
        return column

    def _check_conflicts(self, described: dict[str, Column], data: Block, included: Mask) -> None:
        for name, conflicts in self._conflicts.items():
            people = conflicts & included
            if people.any() and (people := people & self._in_arms(described, data, included)).any():
                raise self._roster.conflict(name, people)

    def _in_arms(self, described: dict[str, Column], data: Block, included: Mask) -> Mask:
        """The people whom any row of either file puts in an arm that is compared."""
        name = self._roles.treatment
        if name is None or not self._options.treated:
            return included
        people = people_by(described[name], included.astype(np.int64))
        levels = {value: number for value, number in people.items() if value.text}
        keys = {arm.casefold() for arm in choose_arms(name, levels, self._options)}
        inside = described[name].where(lambda value: value.key in keys)
        if name in data.columns:
            inside |= self._roster.sum(data.columns[name].where(lambda v: v.key in keys)) > 0
        return inside


def _stated_kinds(roles: Roles, options: DataOptions) -> dict[str, bool]:
    """Whether the user said that a filter's column describes people."""
    stated: dict[str, bool] = {}
    for argument in ("person_columns", "visit_columns"):
        for text in getattr(options, argument):
            name = among(text, [condition.column for condition in roles.where])
            if name is None or name in stated:
                raise PartidError(
                    f"{option(argument, text)} must name a column that {option('where')} uses, "
                    "and a column describes either people or visits.",
                    argument,
                )
            stated[name] = argument == "person_columns"
    return stated
