"""From a user's data to a `Trial`."""

from contextlib import ExitStack
from dataclasses import replace

from partid.core.pooled.rows import Rows
from partid.data.assemble import Assembly
from partid.data.coding.outcome import Outcome
from partid.data.formats.search import Search
from partid.data.formats.sources import open_table
from partid.data.formats.table import RowSource
from partid.data.options import DataOptions
from partid.data.rows.count_tables import check_count_order, check_totals
from partid.data.rows.layout import layout_warnings, omitted_warnings
from partid.data.rows.people import People
from partid.data.rows.roles import Roles, find_roles, required_names, wanted_names
from partid.data.rows.tally import Tally
from partid.data.rows.where import Filter, filters_of, passing
from partid.data.sample import Sample
from partid.data.values import counted
from partid.errors import PartidError, option
from partid.trial import Trial


def read_sample(data: object, options: DataOptions) -> Sample:
    """A trial's counts and rows."""
    trial = read_trial(data, options)
    return Sample(trial, Rows.of_cells(trial.cells))


def read_trial(data: object, options: DataOptions) -> Trial:
    """Count a trial's people by arm, covariates, instrument and outcome.

    `data` is a file's path, "-" for standard input, or a data frame of any kind.
    """
    with ExitStack() as stack:
        table, subjects = _open(data, options, stack)
        roles = find_roles(options, table, subjects)
        check_count_order(roles.count)
        outcome = None
        if roles.outcome:
            outcome = Outcome(roles.outcome, options, roles.missing.get(roles.outcome, []))
        filters, tally = filters_of(roles), Tally(roles, outcome)
        people = People(table, subjects, roles, options) if roles.id else None
        read = people.count(filters, tally) if people else _count_rows(table, roles, filters, tally)
    groups = list(tally.groups())
    passed = sum(group.rows for group in groups if not group.added)
    _check_rows(table, filters, read, passed)
    doubts = [*check_totals(groups, roles, tally.unused), *tally.check_cuts()]
    trial = Assembly(groups, roles, options).trial(outcome, read, read - passed)
    tables = [table, subjects] if subjects else [table]
    warnings = [warning for each in tables for warning in each.warnings]
    warnings += omitted_warnings(tables[-1])
    warnings += [warning for each in filters for warning in each.warnings()]
    warnings += people.warnings(trial.account) if people else layout_warnings(table, roles, tally)
    return replace(
        trial,
        account=replace(
            trial.account,
            read=read + sum(table.left_out.values()),
            dropped=table.left_out | trial.account.dropped,
        ),
        sources=tuple(source for each in tables for source in each.sources),
        warnings=(*warnings, *doubts, *trial.warnings),
    )


def _open(
    data: object, options: DataOptions, stack: ExitStack
) -> tuple[RowSource, RowSource | None]:
    search = Search("data", options, wanted_names(options), required_names(options), options.sheet)
    if options.subjects is None or options.id is None:
        return open_table(data, search, stack), None
    if all(isinstance(each, str) and each == "-" for each in (data, options.subjects)):
        raise PartidError(
            f"The data and {option('subjects')} cannot both come from standard input.", "subjects"
        )
    table = open_table(data, search, stack)
    # The sheet of subjects is the one that has what the data lack.
    required = [options.id, *(name for name in search.wanted if not table.find(name))]
    wanted = [name for name in search.wanted if name != options.outcome]
    return table, open_table(options.subjects, Search("subjects", options, wanted, required), stack)


def _count_rows(table: RowSource, roles: Roles, filters: list[Filter], tally: Tally) -> int:
    read = 0
    for rows in table.blocks(roles.positions(table)):
        block = rows.distinct()
        read += int(block.rows.sum())
        kept = block.take(passing(filters, block))
        for each in filters:
            each.note_kept(kept.columns[each.name], kept.rows)
        tally.add(tally.as_levels(kept).distinct())
    return read


def _check_rows(table: RowSource, filters: list[Filter], read: int, passed: int) -> None:
    if not read:
        raise PartidError(f"There are no rows in {table.title}, only column names.", "data")
    for each in filters:
        each.check()
    if not passed:
        raise PartidError(
            f"No row meets all the conditions of {option('where')}, of {counted(read)} read. "
            "Loosen or correct them.",
            "where",
        )
