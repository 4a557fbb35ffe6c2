"""Finding a column that names people with several rows, where no `id` is given."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from partid.core.cells import Integers
from partid.data.formats.table import Block, Mask, RowSource, name_key
from partid.data.rows.columns import filled, joint_codes, level_keys
from partid.data.rows.roles import STACKED, Roles
from partid.data.rows.where import filters_of, passing
from partid.errors import PartidError

# With no usual name, fewer different values than this could take any shape by chance.
_FEWEST_PEOPLE = 20
_NEARLY_ALL = 0.95


class Repeats(NamedTuple):
    """A column that seems to name people, some of whom have several rows.

    `absent` of them have no row that `where` picks. `places` are one person's picked rows, if
    people have several of those.
    """

    name: str
    absent: int
    places: Integers | None


def repeated_identifier(table: RowSource, roles: Roles) -> Repeats | None:
    """What the first rows show, by a column's usual name or else by the shape of its values."""
    if not roles.glanced and not roles.likely_id:
        return None
    block = _first_rows(table, roles)
    filters = filters_of(roles)
    copy = [each for each in filters if STACKED.fullmatch(name_key(each.name))]
    block = block.take(passing(copy, block))
    picked = passing(filters, block)
    keys = {name: column.codes for name, column in block.columns.items()}
    arm = level_keys(block.columns[roles.treatment]) if roles.treatment else None
    # Rows that are sorted by arm may show only one.
    arm = arm if arm is not None and arm.any() else None
    for name in dict.fromkeys(filter(None, (roles.likely_id, *roles.glanced))):
        if name not in keys:
            continue
        person = keys[name]
        # Making the values is slow, so the shape is first tried with any blank as a value.
        rows = np.bincount(person, block.rows).astype(np.int64)
        if name != roles.likely_id and not _keeps_to_arms(person, rows, arm):
            continue
        held = block.rows * (filled(block.columns[name]) if rows.max(initial=0) > 1 else 1)
        rows, own = (np.bincount(person, n).astype(np.int64) for n in (held, held * picked))
        # One value throughout names the study, and not a person.
        if np.count_nonzero(rows) < 2:
            continue
        if name == roles.likely_id:
            if rows.max() == 1:
                return None
            several = bool(own.max() > 1)
        else:
            visits = (keys[other] for other in roles.glanced if other in keys and other != name)
            several = not roles.cluster and _has_visits(person, held * picked, visits)
            if not several and not _one_picked(rows, own, sure=arm is not None):
                continue
        places = block.places[picked & (person == own.argmax())] if several else None
        return Repeats(name, int(((rows > 0) & (own == 0)).sum()), places)
    return None


def _first_rows(table: RowSource, roles: Roles) -> Block:
    used = roles.positions(table)
    needed = {n: used[n] for n in (roles.treatment, *(c.column for c in roles.where)) if n}
    names = filter(None, (roles.likely_id, *roles.glanced))
    others = {name: table.find(name)[0] for name in names}
    try:
        return table.first_rows(needed | others)
    except PartidError:
        # A column that plays no part, such as one of lists, must not stop the analysis.
        readable = {name: at for name, at in others.items() if _can_read(table, name, at)}
        return table.first_rows(needed | readable or used)


def _can_read(table: RowSource, name: str, position: int) -> bool:
    try:
        table.first_rows({name: position})
    except PartidError:
        return False
    return True


def _keeps_to_arms(person: Integers, rows: Integers, arm: Integers | None) -> bool:
    """Whether there are many values, of which most repeat, and nearly always in one arm."""
    repeated = rows > 1
    if repeated.sum() < max(_FEWEST_PEOPLE, np.count_nonzero(rows) / 2):
        return False
    if arm is None:
        return True
    last = np.zeros(len(rows), np.int64)
    last[person] = arm
    crosses: Mask = np.bincount(person, arm != last[person]) > 0
    return bool(1 - crosses[repeated].mean() >= _NEARLY_ALL)


def _one_picked(rows: Integers, own: Integers, *, sure: bool) -> bool:
    """Whether a value has one row that is picked, and others that are not."""
    met = np.count_nonzero(own)
    # With no arms to keep to, a measurement has this shape where few rows are picked.
    enough = met >= (_FEWEST_PEOPLE if sure else max(_FEWEST_PEOPLE, np.count_nonzero(rows) / 3))
    return bool(enough and met >= _NEARLY_ALL * own.sum() and (rows > own)[own > 0].mean() > 0.5)


def _has_visits(person: Integers, held: Integers, columns: Iterator[Integers]) -> bool:
    """Whether some column of few values tells each person's several rows apart."""
    at = held > 0
    people, total = len(np.unique(person[at])), held.sum()
    if people < _FEWEST_PEOPLE or total < 1.5 * people:
        return False
    return any(
        len(np.unique(visit[at])) <= 2 * total / people
        and joint_codes([person[at], visit[at]], int(at.sum())).max() + 1 >= _NEARLY_ALL * total
        for visit in columns
    )
