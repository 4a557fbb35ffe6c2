"""Making levels of the values that describe people: codes for missing, cuts and merges."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

from partid.data.coding.codes import Scale, code_warnings
from partid.data.coding.levels import in_order, interval
from partid.data.formats.table import Block, Column
from partid.data.rows.columns import MANY, compacted, with_texts
from partid.data.rows.roles import Roles
from partid.data.values import BLANK, Value, from_text, listing
from partid.errors import FitWarning, PartidError, option

_FEW_VALUES = 30


class Levelling:
    """Changes the blocks as they pass, and remembers what must be checked at the end."""

    def __init__(self, roles: Roles) -> None:
        self._roles = roles
        self._seen: dict[str, set[Value]] = {}
        self._scales = {name: Scale() for name in roles.cuts}
        self._merges = {
            name: [(from_text(old), from_text(m.name)) for m in merges for old in m.levels]
            for name, merges in roles.merges.items()
        }
        self._unmet = {name: {old for old, _ in pairs} for name, pairs in self._merges.items()}
        self._met: dict[str, set[str]] = {name: set() for name in self._merges}

    def block(self, block: Block) -> Block:
        """With each column that describes a person made into levels, or left as numbers."""
        names = [name for name in self._roles.described if name in block.columns]
        changed = {name: self.column(name, block.columns[name]) for name in names}
        return replace(block, columns=block.columns | changed)

    def column(self, name: str, column: Column) -> Column:
        """One such column."""
        roles, change = self._roles, partial(self._level, name)
        if name in (*roles.cuts, *roles.merges, *roles.factors, *roles.cluster):
            return column.map(change)
        seen = self._seen.setdefault(name, set())
        if max(len(seen), len(column.values)) <= MANY or roles.enters.get(name) == "levels":
            column = column.map(change)
            seen.update(islice(column.values, MANY + 1))
            return column
        codes = [code.number for code in roles.missing.get(name, []) if code.number is not None]
        return compacted(with_texts(column, change, codes))

    def check(self) -> Iterator[FitWarning]:
        """Refuse a level to merge that nobody has, and a 999 that was cut as a measurement."""
        for name, unmet in self._unmet.items():
            if unmet:
                met = self._met[name]
                few = len(met) <= _FEW_VALUES and name not in self._roles.cluster
                raise PartidError(
                    f'Nobody has {listing(sorted(value.text for value in unmet))} in "{name}"'
                    + f", which holds {listing(in_order(met))}" * few
                    + f". Correct {option('merge')}.",
                    "merge",
                )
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

    def _level(self, name: str, value: Value) -> Value:
        roles = self._roles
        if value.is_blank or any(value.matches(code) for code in roles.missing.get(name, [])):
            return BLANK
        if name in roles.cuts and value.number is not None:
            self._scales[name].holds_back(value)
            value = interval(value.number, roles.cuts[name])
        elif name in roles.cuts and value.is_na:
            return BLANK
        return self._merged(name, value) if name in self._merges else value

    def _merged(self, name: str, value: Value) -> Value:
        if len(self._met[name]) <= _FEW_VALUES:
            self._met[name].add(value.text)
        found = [(old, new) for old, new in self._merges[name] if value.matches(old)]
        if len({new.key for _, new in found}) > 1:
            raise PartidError(
                f'{option("merge")} puts "{value.text}" of "{name}" in two groups. Keep it in one.',
                "merge",
            )
        self._unmet[name].difference_update(old for old, _ in found)
        if not found:
            return value
        new = found[0][1]
        number = value.number if name in self._roles.cuts else new.number
        return new._replace(number=number, rank=value.rank)
