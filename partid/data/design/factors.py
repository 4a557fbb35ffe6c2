"""Columns as numbered levels, and the checks on what those levels are."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from partid.core.cells import Integers
from partid.data.coding.levels import MISSING_LEVEL, factor_of, spellings
from partid.data.formats.table import Column
from partid.data.rows.columns import people_by
from partid.data.rows.kept import Kept
from partid.data.rows.roles import Roles
from partid.data.values import Value, decimal_advice, listing
from partid.errors import FitWarning, PartidError, option
from partid.trial import Factor


def with_missing_level(column: Column) -> Column:
    """With a blank as a level of its own."""
    return column.map(lambda value: value if value.text else Value(MISSING_LEVEL))


def numbered_levels(name: str, column: Column, people: Integers) -> tuple[Factor, Integers]:
    """The levels that people have, and each row's place among them."""
    factor = factor_of(name, people_by(column, people))
    number = {level.casefold(): i for i, level in enumerate(factor.levels)}
    return factor, np.array([number.get(v.key, 0) for v in column.values], np.int64)[column.codes]


def wrong_value(kept: Kept, name: str, value: Value, problem: str) -> PartidError:
    """The refusal of a value that may have been meant as missing."""
    rows = kept.rows_text(name, kept.columns[name].where(value.__eq__))
    return PartidError(
        f'"{name}" holds {listing([value.text])}, which is {problem}, in {rows}. Correct it or, '
        f"if it means missing, say {option('missing', f'{name}={value.text}')}."
        + decimal_advice(value),
        "missing",
    )


def check_levels(kept: Kept, name: str, roles: Roles) -> Iterator[FitWarning]:
    """Refuse a value that can be no level, and warn of those that may not be as was meant."""
    people = Counter({value: n for value, n in kept.people_by(name).items() if value.text})
    for value in people:
        if value.is_spreadsheet_error:
            raise wrong_value(kept, name, value, "a spreadsheet's error")
        if name in roles.cuts and value.number is None and value.text != MISSING_LEVEL:
            raise wrong_value(kept, name, value, "not a number to cut")
    if na := next((value.text for value in people if value.is_na), None):
        message = (
            f'The text {na} in "{name}" was kept as a level. If it means missing, as it does '
            f"in a file from R's write.csv, say {option('missing', f'{name}={na}')}."
        )
        yield FitWarning("na_level", message)
    if name not in roles.cluster:
        yield from _merged_levels(name, people)
    if name != roles.treatment:
        yield from _stray_codes(kept, name, people, roles)


def _merged_levels(name: str, people: Counter[Value]) -> Iterator[FitWarning]:
    shown = spellings(people)
    if merged := sorted({shown[v.key] for v in people if v.text != shown[v.key]}):
        message = f'In "{name}", {listing(merged)} was also found in other letter case, and '
        message += "taken as the same level. If they are different levels, rename them."
        yield FitWarning("levels_merged", message)
    written = {value.identity: value.key for value in people}
    ways = Counter(written.values())
    if alike := sorted(text for text, key in written.items() if ways[key] > 1):
        message = f'In "{name}", {listing(alike)} were read as numbers, and equal ones taken '
        message += "as one level. If they are different levels, rename them."
        yield FitWarning("levels_merged", message)


def _stray_codes(
    kept: Kept, name: str, people: Counter[Value], roles: Roles
) -> Iterator[FitWarning]:
    """A code that no outcome has may have been meant for this column."""
    outcomes = kept.columns[roles.outcome].values if roles.outcome else []
    for code in roles.missing.get(roles.outcome or "", []):
        meant = any(value.matches(code) for value in people) and not code.is_na
        if meant and not any(outcome.matches(code) for outcome in outcomes):
            message = (
                f'"{code.text}" was kept as a level of "{name}": a code with no column\'s name '
                f"is for the outcome alone. Say {option('missing', f'{name}={code.text}')} if "
                "it means missing there."
            )
            yield FitWarning("possible_missing_code", message)
