"""One row a person, from data that may hold many rows for some people and none for others."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from partid.core.cells import Integers
from partid.data.formats.measurements import chained
from partid.data.formats.table import Block, Column, Mask, RowSource, name_key, numbered
from partid.data.options import DataOptions
from partid.data.rows.columns import filled, joint_codes, level_keys, where_text, with_texts
from partid.data.rows.levelling import Levelling
from partid.data.rows.roles import IMPUTATION, VISIT, Roles, among
from partid.data.rows.tally import Tally
from partid.data.rows.where import Filter, filters_of, passing
from partid.data.values import BLANK, FILL_IN, counted_people, listing
from partid.errors import FitWarning, PartidError, option
from partid.trial import Account

# Names that describe a row in ADaM and common usage, even if each person has only one.
_ROW_NAMES = re.compile(
    rf"{VISIT.pattern}|{IMPUTATION}|param(cd|n)?|parcat\d+n?|anl\d+fl|ablfl|atptn?|aperiodc?"
    r"|aw(range|target|tdiff)|ady|avalc?|basetype"
)
# Names that may do so, or may be a person's month of enrolment.
_DOUBTFUL_NAMES = re.compile(r"visit|imput|locf|(\b|_)(week|month|day|time|period|wave)(\b|_)")


class People:
    """Reads every row before any filter, so as to know who is in the trial."""

    def __init__(
        self, table: RowSource, subjects: RowSource | None, roles: Roles, options: DataOptions
    ) -> None:
        self._roles, self._id = roles, " with ".join(f'"{name}"' for name in roles.id)
        self._table, self._subjects_table = table, subjects
        self._stated = _stated_kinds(roles, options)
        self._data = _whole(table, roles)
        self._subjects = _whole(subjects, roles) if subjects else None
        files = [(self._subjects, subjects), (self._data, table)]
        ids = (
            Column.joined([_identifiers(b, name, t) for b, t in files if b and t])
            for name in roles.id
        )
        parts = [numbered(value.identity for value in each.values)[each.codes] for each in ids]
        person = joint_codes(parts, len(parts[0]))
        self._size = int(person.max(initial=-1)) + 1
        self._listed, self._person = np.split(person, [len(person) - len(self._data.rows)])
        self._rows = self._sum(self._person, self._data.rows)
        if subjects and self._subjects:
            self._check_subjects(self._subjects, subjects)
        self._picks_people: list[str] = []
        self._picks_rows: list[str] = []
        self._excluded = 0
        self._own_row = np.full(self._size, -1)
        self._doubts: list[FitWarning] = []

    def count(self, filters: list[Filter], levelling: Levelling, tally: Tally) -> int:
        """Add everyone to the tally, and return the number of rows read."""
        roles = self._roles
        included, picked = self._apply(filters)
        picked &= included[self._person]
        own_row = self._own_row = self._one_row_each(picked, "where")
        self._note_kept(filters, included, picked)
        data = levelling.block(self._data)
        subjects = self._subjects and levelling.block(self._subjects)
        described = {
            name: levelling.column(name, self._earlier(name, filters, included))
            if name in roles.earlier
            else self._factor(name, data, subjects, own_row, included)
            for name in roles.described
        }
        others = {n: _at(data.columns[n], own_row) for n in (roles.outcome or "", *roles.watched)}
        everyone = Block(others | described, np.ones_like(own_row), np.arange(self._size) + 1)
        tally.add(everyone.take(included & (own_row >= 0)))
        tally.add(everyone.take(included & (own_row < 0)), added=True)
        self._excluded = int((~included).sum())
        return int(self._data.rows.sum())

    def locate(self, name: str, places: Integers, rows: int) -> str:
        """Where a column's values are for the people with these numbers, counted from 1."""
        found = np.zeros(self._size, np.int64)
        if self._subjects and self._subjects_table and self._in_subjects(name):
            found[self._listed] = self._subjects.places
            return self._subjects_table.locate(found[places - 1], rows)
        found[self._person] = self._data.places
        found = np.where(self._own_row < 0, found, self._data.places[self._own_row])
        return self._table.locate(found[places - 1], rows)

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
        if self._picks_rows and self._subjects is None:
            yield FitWarning(
                "no_subjects_file",
                "People who were randomised but have no row at all cannot be counted. If there "
                f"are any, name the file of everyone with {option('subjects')}.",
            )

    def _lines(self, people: Mask) -> str:
        """Where the first of these people's rows are."""
        rows = self._person == self._person[people[self._person]][0]
        found = self._table.locate(self._data.places[rows], int(self._data.rows[rows].sum()))
        return "the first is in " * int(people.sum() > 1) + found

    def _one_row_each(self, picked: Mask, argument: str) -> Integers:
        """Each person's one picked row, or -1."""
        repeated = self._sum(self._person[picked], self._data.rows[picked]) > 1
        if repeated.any():
            first = picked & (self._person == self._person[picked & repeated[self._person]][0])
            lines = self._table.locate(self._data.places[first], int(self._data.rows[first].sum()))
            raise PartidError(
                f"{self._id} has more than one row for {counted_people(int(repeated.sum()))}, as "
                f"in {lines}. Pick one row for each with {option(argument)}, such as a visit and "
                f"a parameter, or remove the duplicates. If it takes two columns to name a "
                f"person, give both in {option('id')}.",
                "id" if argument == "where" else argument,
            )
        row = np.full(self._size, -1)
        row[self._person[picked]] = np.flatnonzero(picked)
        return row

    def _earlier(self, name: str, filters: list[Filter], included: Mask) -> Column:
        """Each person's outcome at another visit."""
        own = filters_of(self._roles, name)
        kept = set(self._picks_rows) - {each.name for each in own}
        picked = passing([*own, *(each for each in filters if each.name in kept)], self._data)
        for each in own:
            each.check()
            self._doubts += each.warnings()
        row = self._one_row_each(picked & included[self._person], "earlier")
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
            _at(self._data.columns[outcome], row),
            lambda value: BLANK if value.is_na or any(map(value.matches, codes)) else value,
            [code.number for code in codes if code.number is not None],
        )

    def _sum(self, person: Integers, weights: Integers | Mask) -> Integers:
        return np.bincount(person, weights, self._size).astype(np.int64)

    def _check_subjects(self, subjects: Block, table: RowSource) -> None:
        rows = self._sum(self._listed, subjects.rows)
        if repeated := int((rows > 1).sum()):
            raise PartidError(
                f"There is more than one row for {counted_people(repeated)} in "
                f"{table.locate(subjects.places[rows[self._listed] > 1])}. "
                f"{option('subjects')} must list everyone randomised, once each.",
                "subjects",
            )
        if strangers := int((rows == 0).sum()):
            raise PartidError(
                f"{option('subjects')} lacks {counted_people(strangers)} found in "
                f"{self._table.locate(self._data.places[rows[self._person] == 0])}. It must list "
                f"everyone, with {self._id} spelled alike in both, leading zeros included. To "
                f"analyse only some people, use {option('where')}.",
                "subjects",
            )

    def _apply(self, filters: list[Filter]) -> tuple[Mask, Mask]:
        """The people who are in the analysis, and the rows that are their visit."""
        included, picked = np.ones(self._size, bool), np.ones(len(self._person), bool)
        unknown: list[str] = []
        for each in filters:
            if self._describes_people(each):
                self._picks_people.append(each.name)
                passes = each.passes(self._of_people(each.name, self._data, self._subjects))
                if not self._in_subjects(each.name):
                    unknown += [each.name] * (not passes[self._rows > 0].all())
                    passes |= self._rows == 0
                included &= passes
            else:
                self._picks_rows.append(each.name)
                picked &= each.passes(self._data.columns[each.name])
        if unknown and (absent := int((included & (self._rows == 0)).sum())):
            raise PartidError(
                f'"{unknown[0]}" picks people, but is not known for the '
                f"{counted_people(absent)} with no row in the data. Add it to "
                f"{option('subjects')} or, if it describes a visit, say "
                f"{option('visit_columns', unknown[0])}.",
                "where",
            )
        return included, picked

    def _note_kept(self, filters: list[Filter], included: Mask, picked: Mask) -> None:
        for each in filters:
            if each.name in self._picks_people:
                each.note_kept(self._of_people(each.name, self._data, self._subjects), included)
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
        kind = self._in_subjects(name) or self._kind_shown(picker)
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
        conflicts = self._agreed(column, held)[1]
        in_part = (self._sum(self._person, held) > 0) & (self._sum(self._person, ~held) > 0)
        varies, several = conflicts | in_part, self._rows > 1
        passing = self._sum(self._person, self._data.rows * picker.passes(column))
        never = (passing == 0) & (self._rows > 0)
        if not varies.any():
            return None if never.any() and _DOUBTFUL_NAMES.search(name_key(picker.name)) else True
        if not conflicts.any():
            # Such as sex or site, written on a person's first row alone.
            if picker.name in self._roles.described:
                return True
            if len({value.key for value in column.values if value.is_filled}) > 1:
                return None
        # A flag with a slip in it seldom varies, and an age at each visit seldom crosses a limit.
        sometimes = (passing > 0) & (passing < self._rows)
        doubtful = varies.sum() < several.sum() / 2 or sometimes.sum() < (never & several).sum()
        return None if doubtful and never.any() else False

    def _in_subjects(self, name: str) -> bool:
        return self._subjects is not None and name in self._subjects.columns

    def _agreed(self, column: Column, held: Mask) -> tuple[Integers, Mask]:
        """For each person, a row that holds a value (or -1), and whether their values differ."""
        keys = level_keys(column)
        row = np.full(self._size, -1)
        row[self._person[held]] = np.flatnonzero(held)
        return row, self._sum(self._person, held & (keys != keys[row[self._person]])) > 0

    def _of_people(self, name: str, data: Block, subjects: Block | None) -> Column:
        """A column with one value for each person, from whichever file has it."""
        found = []
        if subjects is not None and name in subjects.columns:
            found.append(_at(subjects.columns[name], np.argsort(self._listed)))
        if name in data.columns:
            column = data.columns[name]
            row, conflicts = self._agreed(column, filled(column))
            if conflicts.any():
                raise PartidError(
                    f'"{name}" differs between the rows of '
                    f"{counted_people(int(conflicts.sum()))} ({self._lines(conflicts)}), so it "
                    "does not describe a person. Correct it, or use a column that holds the value "
                    f"at randomisation. For the outcome at another visit, use {option('earlier')}.",
                    "id",
                )
            # A person whose rows all say NA keeps that text, which may be a level.
            row = np.where(
                row >= 0, row, self._agreed(column, where_text(column, lambda v: v.is_na))[0]
            )
            found.append(_at(column, row))
        return found[0] if len(found) == 1 else _reconciled(name, *found)

    def _factor(
        self, name: str, data: Block, subjects: Block | None, own_row: Integers, included: Mask
    ) -> Column:
        if name in data.columns and not self._in_subjects(name) and (own_row[included] >= 0).all():
            column = data.columns[name]
            if self._agreed(column, filled(column))[1].any():
                return _at(column, own_row)
        column = self._of_people(name, data, subjects)
        absent = int((included & (self._rows == 0)).sum())
        may_lack = name == self._roles.reason or name in self._roles.auxiliaries
        if absent and not self._in_subjects(name) and not may_lack:
            raise PartidError(
                f'"{name}" is not known for the {counted_people(absent)} with no row '
                f"in the data. Use a column that {option('subjects')} has, or add this one to it.",
                "subjects",
            )
        return column


def _at(column: Column, rows: Integers) -> Column:
    """The values in these rows, and a blank for row -1."""
    codes = np.append(column.codes, len(column.values))
    return replace(column, values=chained([column.values, [BLANK]]), codes=codes).take(rows)


def _reconciled(name: str, listed: Column, in_data: Column) -> Column:
    both = Column.joined([listed, in_data])
    held, keys = filled(both).reshape(2, -1), level_keys(both).reshape(2, -1)
    differ = np.flatnonzero(held.all(axis=0) & (keys[0] != keys[1]))
    pairs = set(zip(listed.codes[differ].tolist(), in_data.codes[differ].tolist(), strict=True))
    for first, second in pairs:
        one, other = listed.values[first], in_data.values[second]
        if not (one.matches(other) or other.matches(one)):
            raise PartidError(
                f'The data and {option("subjects")} disagree about "{name}" for some people. '
                "Correct one, or remove the column from one.",
                "subjects",
            )
    size = len(listed.codes)
    return both.take(np.arange(size) + size * (~held[0] & held[1]))


def _whole(table: RowSource, roles: Roles) -> Block:
    whole = Block.joined(list(table.blocks(roles.positions(table))))
    if not len(whole.rows):
        raise PartidError(f"There are no rows in {table.title}, only column names.", "data")
    return whole.take(whole.rows > 0)


def _identifiers(block: Block, name: str, table: RowSource) -> Column:
    column = block.columns[name]
    unusable = where_text(column, lambda value: not value.is_filled or value.is_spreadsheet_error)
    if unusable.any():
        rows = table.locate(block.places[unusable], int(block.rows[unusable].sum()))
        raise PartidError(
            f'"{name}" is missing in {rows}. '
            f"Every row must say whose it is. {FILL_IN}, or remove those rows.",
            "id",
        )
    return column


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
