"""Multiple imputations stacked in one table, which would count each person many times."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from partid.data import limits
from partid.data.formats.table import Block, name_key
from partid.data.rows.columns import filled, level_keys
from partid.data.rows.roles import MAYBE_STACKED, STACKED, SURELY_STACKED, Roles
from partid.data.rows.where import filters_of, passing
from partid.data.values import Value
from partid.errors import FitWarning, PartidError, option

_FEWEST_ROWS = 20
_AGREEING = 0.55


class Imputations:
    """Watches each column that is named like the number of an imputation."""

    def __init__(self, roles: Roles) -> None:
        self._arm = roles.treatment
        self._copies: dict[str, dict[str, Counter[str]]] = {
            name: {} for name in roles.watched if STACKED.fullmatch(name_key(name))
        }

    def add(self, block: Block) -> None:
        """Count some rows that are analysed, by that number and by arm."""
        for name, copies in self._copies.items():
            names = [name, *([self._arm] if self._arm in block.columns else [])]
            pairs = Block({n: block.columns[n] for n in names}, block.rows, block.places).distinct()
            numbers, arms = pairs.columns[name], pairs.columns[names[-1]]
            for row, rows in enumerate(pairs.rows[: limits.SPELLINGS].tolist()):
                number: Value = numbers.values[numbers.codes[row]]
                arm = arms.values[arms.codes[row]].key if self._arm in names else ""
                if number.is_filled and len(copies) < limits.SPELLINGS:
                    copies.setdefault(number.code or number.key, Counter())[arm] += rows

    def check(self) -> Iterator[FitWarning]:
        """Refuse several copies of the data, and warn of one whose missing were filled in."""
        for name, copies in self._copies.items():
            sure = SURELY_STACKED.fullmatch(name_key(name))
            fix = f"say {option('where', f'{name}=0')}"
            if "0" not in copies and len(copies) > 1:
                fix = "give the data as they were before imputation"
            if len(copies) > 1 and (sure or _are_copies(name, copies)):
                raise _stacked(name, len(copies), fix)
            if sure and copies and "0" not in copies:
                yield FitWarning(
                    "imputed_values",
                    f'"{name}" marks these rows as one imputed copy of the data, so imputed '
                    "outcomes were counted as observed, which hides who is missing. Give the data "
                    f"as they were before imputation or, if they are copy 0, {fix}.",
                )


def check_plain_copies(start: Block, roles: Roles) -> None:
    """Refuse copies under a name such as m, if the first rows leave no doubt of them.

    They have the same arms row for row, no missing outcome, and mostly the same outcomes.
    """
    names = [
        n for n in roles.glanced if n in start.columns and MAYBE_STACKED.fullmatch(name_key(n))
    ]
    if not names or not roles.outcome:
        return
    cut_short = len(start.rows) >= limits.FIRST_ROWS
    block = start.take(passing(filters_of(roles), start))
    outcome = block.columns[roles.outcome]
    for name in names:
        numbers = block.columns[name].numbers()
        copies = [np.flatnonzero(numbers == n) for n in np.unique(numbers[numbers > 0])]
        copies = copies[:-1] if cut_short else copies
        if len(copies) < 3 or len(set(map(len, copies))) > 1 or len(copies[0]) < _FEWEST_ROWS:
            continue
        rows = np.array(copies)
        arms = level_keys(block.columns[roles.treatment])[rows] if roles.treatment else rows * 0
        outcomes = level_keys(outcome)[rows]
        same = (outcomes == outcomes[0]).all(axis=0)
        # Strangers share a common outcome by chance, so each outcome must be repeated.
        agree = [same[outcomes[0] == key].mean() for key in np.unique(outcomes[0])]
        alike = (arms == arms[0]).all() and len(agree) > 1 and np.mean(agree) > _AGREEING
        if alike and filled(outcome)[rows].all():
            fix = "give the data as they were before imputation"
            fix = f"say {option('where', f'{name}=0')}" if (numbers == 0).any() else fix
            raise _stacked(name, len(copies), f"{fix}. If these are different people, rename it")


def _stacked(name: str, copies: int, fix: str) -> PartidError:
    return PartidError(
        f'"{name}" numbers {copies:,} copies of the data, as multiple imputation stacks them. Each '
        "person would be counted many times, and imputed outcomes as observed. partid needs the "
        f"missing left missing: {fix}.",
        "where",
    )


def _are_copies(name: str, copies: dict[str, Counter[str]]) -> bool:
    """A name such as imp is also a medicine's, so the copies must be numbered and alike."""
    first, *others = (copies.get(str(i)) for i in range(1, len(copies.keys() - {"0"}) + 1))
    enough = len(copies) > 2 or "imput" in name_key(name)
    return enough and bool(first and others) and all(other == first for other in others)
