"""Signs that a row is not one person or that some people have no row."""

from collections.abc import Iterator

import numpy as np

from partid.data.formats.table import RowSource, name_key, numbered
from partid.data.rows.roles import Roles
from partid.data.rows.tally import Tally
from partid.data.rows.where import filters_of, passing
from partid.data.values import counted, listing
from partid.errors import FitWarning, PartidError, option
from partid.trial import Trial

# What R, SAS, pandas and Polars call a column of frequencies.
_FREQUENCIES = ("n", "count", "counts", "freq", "frequency", "_freq_", "0", "size", "len")


def layout_warnings(
    table: RowSource, roles: Roles, tally: Tally, trial: Trial
) -> Iterator[FitWarning]:
    """The warnings where no `id` is given, once the table has been counted."""
    if roles.count:
        return
    picked_by = list(dict.fromkeys(condition.column for condition in roles.where))
    in_file, in_picked = _repeats(table, roles)
    give_id = option("id", roles.likely_id if in_file else None)
    # Once one visit is picked, another column may still vary, as VISIT does within AVISIT.
    one_visit = any(name in picked_by for name in tally.visits.keys() - tally.several_visits)
    if in_picked or (tally.several_visits and not one_visit):
        sign = (
            f'Several rows have the same "{roles.likely_id}"'
            if in_picked
            else f'The rows come from several values of "{min(tally.several_visits)}"'
        )
        yield FitWarning(
            "several_visits",
            f"{sign}, and each was counted as a person. If people have a row for each visit, "
            f"pick one with {option('where')} and give {give_id}.",
        )
    of_rows = [name for name in picked_by if name in (*roles.watched, roles.outcome)]
    if names := of_rows or (picked_by if in_file else []):
        yield FitWarning(
            "absent_not_counted",
            f"Rows were picked by {listing(names)}, so people with no such row are left out, and "
            f"not counted as missing. Give {give_id} to count them.",
        )
    if frequency := _frequency_column(table, roles, tally, trial):
        yield FitWarning(
            "count_not_used",
            "Each row was counted as one person. If this is a table of counts, say "
            f"{option('count', frequency)}.",
        )


def omitted_warnings(table: RowSource) -> Iterator[FitWarning]:
    """The warning that R's na.omit() has been over the table that should list everyone."""
    if table.omitted:
        yield FitWarning(
            "absent_not_counted",
            f"R's na.omit() or the like removed {counted(table.omitted)} from {table.title}. "
            "Those people are left out, and not counted as missing. Give the data with their NAs.",
        )


def _repeats(table: RowSource, roles: Roles) -> tuple[bool, bool]:
    """Whether the likely identifier repeats in the first rows, and in those that are picked."""
    if roles.likely_id is None:
        return False, False
    filters, used = filters_of(roles), roles.positions(table)
    positions = {each.name: used[each.name] for each in filters}
    try:
        block = table.first_rows(positions | {roles.likely_id: table.find(roles.likely_id)[0]})
    except PartidError:
        # A column that plays no part, such as one of lists, must not stop the analysis.
        return False, False
    column = block.columns[roles.likely_id]
    person = numbered(value.identity for value in column.values)[column.codes]
    rows = block.rows * column.where(lambda value: value.is_filled)
    in_file, in_picked = (np.bincount(person, n) for n in (rows, rows * passing(filters, block)))
    # One value throughout names the study, and not a person.
    if np.count_nonzero(in_file) < 2:
        return False, False
    return bool(in_file.max() > 1), bool(in_picked.max() > 1)


def _frequency_column(table: RowSource, roles: Roles, tally: Tally, trial: Trial) -> str | None:
    """An unused column that may hold counts, by its name or since no two rows are alike."""
    used = roles.positions(table).values()
    unused = [name for i, name in enumerate(table.names) if i not in used and name_key(name)]
    named = [name for name in unused if name_key(name) in _FREQUENCIES]
    guessed = [] if roles.likely_id else [name for name in unused if name == table.names[-1]]
    # Rows that hold measurements, weights or clusters may well all differ.
    if (
        (named or guessed)
        and not trial.design.beyond_cells
        and (tally.kept().merged().rows == 1).all()
    ):
        return next(iter(named + guessed), None)
    return next((name for name in guessed if name in named), None)
