"""Picking rows by `where`."""

from collections.abc import Iterable, Iterator
from itertools import islice

from partid.data.syntax import Condition, parse_comparison
from partid.data.table import Column, Mask
from partid.data.values import Value, decimal_advice, from_text, listing
from partid.errors import Notice, PartidError, option

_FEW_VALUES = 30


class Filter:
    """All the conditions on one column. Of several equalities, any one will do.

    It remembers what it has met, so that a mistyped value can be reported at the end.
    """

    def __init__(self, name: str, conditions: Iterable[Condition], *, private: bool) -> None:
        self.name = name
        self._private = private
        self._equal: list[Value] = []
        self._unequal: list[Value] = []
        self._comparisons = []
        for _, sign, value in conditions:
            if rule := parse_comparison(sign + value):
                self._comparisons.append(rule)
            else:
                (self._equal if sign == "=" else self._unequal).append(from_text(value))
        self._unmet = {*self._equal, *self._unequal}
        self._examples: set[str] = set()
        self._rows = 0
        self._na_as_blank = self._blank_compared = False

    def passes(self, column: Column) -> Mask:
        """The rows that meet the conditions."""
        self._rows += len(column.codes)
        if len(self._examples) <= _FEW_VALUES:
            self._examples.update(islice((value.text for value in column.values), _FEW_VALUES + 1))
        return column.where(self._holds)

    def check(self) -> None:
        """Refuse equalities that no row met."""
        if self._rows and self._equal and self._unmet.issuperset(self._equal):
            rule = next((v.text for v in self._equal if parse_comparison(v.text)), None)
            raise PartidError(
                f'No row has "{self.name}" equal to {self._shown(self._equal)}. Correct '
                f"{option('where')}.{self._values()}"
                + (f" To compare, write {option('where', self.name + rule)}." if rule else ""),
                "where",
            )

    def notices(self) -> Iterator[Notice]:
        """What may not have gone as the user meant."""
        named = [*self._equal, *self._unequal]
        if unmet := [value for value in named if value in self._unmet and not value.is_blank]:
            yield Notice(
                "where_unmatched",
                f'No row has "{self.name}" equal to {self._shown(unmet)}, which {option("where")} '
                "names. Check its spelling.",
            )
        if self._na_as_blank:
            yield Notice("where_na", f'The text NA in "{self.name}" was taken for a blank.')
        if self._blank_compared:
            yield Notice(
                "where_blank",
                f'Rows with no value of "{self.name}" do not meet the comparison in '
                f"{option('where')}, and were filtered out.",
            )

    def _holds(self, value: Value) -> bool:
        equal = [self._is(value, named) for named in self._equal]
        unequal = [self._is(value, named) for named in self._unequal]
        if any(unequal) or (equal and not any(equal)):
            return False
        if not self._comparisons:
            return True
        if value.is_blank or value.is_na:
            self._blank_compared = True
            return False
        if value.number is None:
            raise PartidError(
                f'{option("where")} compares "{self.name}" with a number, but that column holds '
                f"{self._shown([value])}. Correct it, or leave those rows out with a != condition."
                + decimal_advice(value),
                "where",
            )
        return all(rule.holds(value.number) for rule in self._comparisons)

    def _is(self, value: Value, named: Value) -> bool:
        na_as_blank = named.is_blank and value.is_na
        self._na_as_blank |= na_as_blank
        if found := na_as_blank or value.matches(named):
            self._unmet.discard(named)
        return found

    def _shown(self, values: Iterable[Value]) -> str:
        # A column of many values may identify people, even where it is not named as `id`.
        hidden = self._private or len(self._examples) > _FEW_VALUES
        return "a certain value" if hidden else listing(value.text for value in values)

    def _values(self) -> str:
        if self._private or len(self._examples) > _FEW_VALUES:
            return ""
        return f" The values are {listing(sorted(self._examples))}."


def filters_of(conditions: Iterable[Condition], identifier: str | None) -> list[Filter]:
    """One filter for each column that has conditions."""
    by_column: dict[str, list[Condition]] = {}
    for condition in conditions:
        by_column.setdefault(condition.column, []).append(condition)
    return [Filter(name, each, private=name == identifier) for name, each in by_column.items()]
