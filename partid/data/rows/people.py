"""One row a person, from data that may hold many rows for some people and none for others."""

import re
from collections.abc import Iterator

import numpy as np

from partid.core.cells import Integers
from partid.data.formats.table import Block, Column, Mask, RowSource, name_key, numbered
from partid.data.options import DataOptions
from partid.data.rows.roles import IMPUTATION, VISIT, Roles, among
from partid.data.rows.tally import Tally
from partid.data.rows.where import Filter
from partid.data.values import BLANK, FILL_IN, Value, counted, counted_people, listing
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
        self._roles, self._id = roles, roles.id or ""
        self._stated = _stated_kinds(roles, options)
        self._data = _whole(table, roles)
        self._subjects = _whole(subjects, roles) if subjects else None
        ids = [_identifiers(self._data, self._id, table)]
        if subjects and self._subjects:
            ids.insert(0, _identifiers(self._subjects, self._id, subjects))
        joined = Column.joined(ids)
        person = numbered(value.identity for value in joined.values)[joined.codes]
        self._size = int(person.max(initial=-1)) + 1
        self._listed, self._person = np.split(person, [len(person) - len(self._data.rows)])
        self._rows = self._sum(self._person, self._data.rows)
        if subjects and self._subjects:
            self._check_subjects(self._subjects, table.title, subjects.title)
        self._picks_people: list[str] = []
        self._picks_rows: list[str] = []
        self._excluded = 0

    def count(self, filters: list[Filter], tally: Tally) -> int:
        """Add everyone to the tally, and return the number of rows read."""
        included, picked = self._apply(filters)
        picked &= included[self._person]
        rows = self._sum(self._person[picked], self._data.rows[picked])
        if repeated := int((rows > 1).sum()):
            raise PartidError(
                f'"{self._id}" has more than one row for {counted_people(repeated)}. '
                f"Pick one row for each with {option('where')}, such as a visit and a parameter, "
                "or remove the duplicates.",
                "id",
            )
        self._note_kept(filters, included, picked)
        own_row = np.full(self._size, -1)
        own_row[self._person[picked]] = np.flatnonzero(picked)
        data = tally.as_levels(self._data)
        subjects = self._subjects and tally.as_levels(self._subjects)
        factors = {
            name: self._factor(name, data, subjects, own_row, included)
            for name in self._roles.factors
        }
        outcome = self._roles.outcome or ""
        others = {
            name: _at(data.columns[name], own_row) for name in (outcome, *self._roles.watched)
        }
        everyone = Block(
            others | factors, np.ones(self._size, np.int64), np.append(data.places, 0)[own_row]
        )
        tally.add(everyone.take(included & (own_row >= 0)).distinct())
        tally.add(everyone.take(included & (own_row < 0)).distinct(), added=True)
        self._excluded = int((~included).sum())
        return int(self._data.rows.sum())

    def warnings(self, account: Account) -> Iterator[FitWarning]:
        """Say who was counted as missing, and who was left out."""
        if account.added_missing:
            picked = f" that meets the conditions on {listing(self._picks_rows)}"
            yield FitWarning(
                "added_as_missing",
                f"Counted as missing: {counted_people(account.added_missing)} with "
                f"no row{picked if self._picks_rows else ' in the data'}.",
            )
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

    def _sum(self, person: Integers, weights: Integers | Mask) -> Integers:
        return np.bincount(person, weights, self._size).astype(np.int64)

    def _check_subjects(self, subjects: Block, data_title: str, title: str) -> None:
        rows = self._sum(self._listed, subjects.rows)
        if repeated := int((rows > 1).sum()):
            raise PartidError(
                f"There is more than one row for {counted_people(repeated)} in "
                f"{title}. {option('subjects')} must list everyone randomised, once each.",
                "subjects",
            )
        if strangers := int((rows == 0).sum()):
            raise PartidError(
                f"{option('subjects')} lacks {counted_people(strangers)} found in "
                f'{data_title}. It must list everyone, with "{self._id}" spelled alike in both, '
                f"leading zeros included. To analyse only some people, use {option('where')}.",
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
        filled = column.where(_is_filled)
        conflicts = self._agreed(column, filled)[1]
        in_part = (self._sum(self._person, filled) > 0) & (self._sum(self._person, ~filled) > 0)
        varies, several = conflicts | in_part, self._rows > 1
        passing = self._sum(self._person, self._data.rows * picker.passes(column))
        never = (passing == 0) & (self._rows > 0)
        if not varies.any():
            return None if never.any() and _DOUBTFUL_NAMES.search(name_key(picker.name)) else True
        if not conflicts.any():
            # Such as sex or site, written on a person's first row alone.
            if picker.name in self._roles.factors:
                return True
            if len({value.key for value in column.values if _is_filled(value)}) > 1:
                return None
        # A flag with a slip in it seldom varies, and an age at each visit seldom crosses a limit.
        sometimes = (passing > 0) & (passing < self._rows)
        doubtful = varies.sum() < several.sum() / 2 or sometimes.sum() < (never & several).sum()
        return None if doubtful and never.any() else False

    def _in_subjects(self, name: str) -> bool:
        return self._subjects is not None and name in self._subjects.columns

    def _agreed(self, column: Column, filled: Mask) -> tuple[Integers, Mask]:
        """For each person, a row that holds a value (or -1), and whether their values differ."""
        keys = numbered(value.key for value in column.values)[column.codes]
        row = np.full(self._size, -1)
        row[self._person[filled]] = np.flatnonzero(filled)
        return row, self._sum(self._person, filled & (keys != keys[row[self._person]])) > 0

    def _of_people(self, name: str, data: Block, subjects: Block | None) -> Column:
        """A column with one value for each person, from whichever file has it."""
        found = []
        if subjects is not None and name in subjects.columns:
            found.append(_at(subjects.columns[name], np.argsort(self._listed)))
        if name in data.columns:
            column = data.columns[name]
            row, conflicts = self._agreed(column, column.where(_is_filled))
            if conflicts.any():
                raise PartidError(
                    f'"{name}" differs between the rows of '
                    f"{counted_people(int(conflicts.sum()))}, so it does not "
                    "describe a person. Correct it, or use a column that holds the value at "
                    "randomisation.",
                    "id",
                )
            # A person whose rows all say NA keeps that text, which may be a level.
            row = np.where(row >= 0, row, self._agreed(column, column.where(lambda v: v.is_na))[0])
            found.append(_at(column, row))
        return found[0] if len(found) == 1 else _reconciled(name, *found)

    def _factor(
        self, name: str, data: Block, subjects: Block | None, own_row: Integers, included: Mask
    ) -> Column:
        if name in data.columns and not self._in_subjects(name) and (own_row[included] >= 0).all():
            column = data.columns[name]
            if self._agreed(column, column.where(_is_filled))[1].any():
                return _at(column, own_row)
        column = self._of_people(name, data, subjects)
        absent = int((included & (self._rows == 0)).sum())
        if absent and not self._in_subjects(name):
            raise PartidError(
                f'"{name}" is not known for the {counted_people(absent)} with no row '
                f"in the data. Use a column that {option('subjects')} has, or add this one to it.",
                "subjects",
            )
        return column


def _is_filled(value: Value) -> bool:
    return value.is_filled


def _at(column: Column, rows: Integers) -> Column:
    """The values in these rows, and a blank for row -1."""
    codes = np.append(column.codes, len(column.values))
    return Column([*column.values, BLANK], codes).take(rows)


def _reconciled(name: str, listed: Column, in_data: Column) -> Column:
    both = Column.joined([listed, in_data])
    filled = both.where(_is_filled).reshape(2, -1)
    differ = np.flatnonzero(filled.all(axis=0))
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
    return both.take(np.arange(size) + size * (~filled[0] & filled[1]))


def _whole(table: RowSource, roles: Roles) -> Block:
    whole = Block.joined(list(table.blocks(roles.positions(table))))
    if not len(whole.rows):
        raise PartidError(f"There are no rows in {table.title}, only column names.", "data")
    return whole.take(whole.rows > 0)


def _identifiers(block: Block, name: str, table: RowSource) -> Column:
    column = block.columns[name]
    unusable = column.where(lambda value: not _is_filled(value) or value.is_spreadsheet_error)
    if unusable.any():
        raise PartidError(
            f'"{name}" is missing in {counted(int(block.rows[unusable].sum()))} of {table.title}. '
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
