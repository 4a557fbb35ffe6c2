"""Which column plays which part."""

import difflib
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from partid.data.formats.table import RowSource, name_key
from partid.data.options import DataOptions
from partid.data.syntax import Condition, parse_condition, parse_cut, parse_where, term_advice
from partid.data.values import Value, from_text, listing, tidy
from partid.errors import PartidError, option

WIDE_COUNTS = ("non_events", "events", "missing")
_WIDE_FACTORS = ("treatment", "instrument", "covariates")
IMPUTATION = "dtype"
VISIT = re.compile(r"a?visit[ _.]?(n|no|num|number)?|week|time[ _.]?point|redcap_event_name")
# Names for a person's identifier, the surest first.
_IDENTIFIERS = (
    re.compile(r"usubjid"),
    re.compile(r"(subj(ect)?|pat(ient)?|participant|person)[ _.]?(id|no|nr|num|number|code)?"),
    re.compile(r"(p|pt|record|case)?[ _.]?id|study[ _.]id|(pt|id)[ _.]?(no|nr|num|number)"),
)


def wanted_names(options: DataOptions) -> list[str]:
    """The names to look for in a header."""
    if options.outcome:
        return options.columns()
    return [*options.columns(), *_WIDE_FACTORS, *([] if options.count else WIDE_COUNTS)]


def required_names(options: DataOptions) -> list[str]:
    """The names that the data must have, whatever the file of subjects has."""
    if options.subjects is not None:
        return [name for name in (options.outcome, options.id) if name]
    return [*options.columns(), *([] if options.outcome or options.count else WIDE_COUNTS)]


def columns_used(options: DataOptions, names: Iterable[str] | str) -> list[str]:
    """Those of a data frame's column names that `read_trial` may read."""
    wanted = {name_key(name) for name in wanted_names(options)}
    every = [names] if isinstance(names, str) else list(names)
    if likely_id := _likely_id(every, options):
        wanted.add(name_key(likely_id))
    return [name for name in every if name_key(name) in wanted or _is_watched(name, options)]


def column_glanced_at(options: DataOptions, names: Sequence[str]) -> str | None:
    """The one of `columns_used` of which only the first rows are read, if there is one."""
    likely_id = _likely_id(names, options)
    if likely_id is None or among(likely_id, wanted_names(options)):
        return None
    return next(name for name in names if tidy(name) == likely_id)


@dataclass(frozen=True)
class Roles:
    """The columns of an analysis, by the names that the data give them.

    `watched` columns are read only to warn of imputed values and of several rows a person. In a
    table of counts they are all the columns, since any may mark rows of totals.
    `implied` are those taken from a table of counts without being named.
    `likely_id` is named like a person's identifier, where no `id` is given.
    """

    outcome: str | None
    treatment: str
    instrument: str | None
    covariates: tuple[str, ...]
    count: tuple[str, ...]
    id: str | None
    likely_id: str | None
    where: tuple[Condition, ...]
    watched: tuple[str, ...]
    implied: tuple[str, ...]
    cuts: dict[str, tuple[float, ...]]
    missing: dict[str, list[Value]]

    @property
    def factors(self) -> tuple[str, ...]:
        """The treatment, the instrument and the covariates."""
        return (self.treatment, *([self.instrument] if self.instrument else []), *self.covariates)

    def positions(self, table: RowSource) -> dict[str, int]:
        """Where a table has those of these columns that it has."""
        names = [self.outcome, *self.factors, *self.count, self.id]
        names += [condition.column for condition in self.where]
        found = {name: table.find(name) for name in names if name}
        for name, positions in found.items():
            if len(positions) > 1:
                raise PartidError(
                    f'There are {len(positions)} columns called "{name}" in {table.title}. Rename '
                    "or remove all but one.",
                    "data",
                )
        found |= {name: table.find(name) for name in self.watched}
        return {name: positions[0] for name, positions in found.items() if positions}


def find_roles(options: DataOptions, table: RowSource, subjects: RowSource | None) -> Roles:
    """Match the options with the columns of the data and of the file of subjects."""
    both = [table, subjects] if subjects else [table]
    implied = _implied(options, table)
    treatment = options.treatment or implied.get("treatment")
    if treatment is None:
        raise _unnamed("treatment", table)
    instrument = options.instrument or implied.get("instrument")
    covariates = options.covariates or ((implied["covariates"],) if "covariates" in implied else ())
    if subjects and options.id:
        _named(options.id, "id", [subjects])
    roles = Roles(
        outcome=options.outcome and _named(options.outcome, "outcome", [table]),
        treatment=_named(treatment, "treatment", both),
        instrument=instrument and _named(instrument, "instrument", both),
        covariates=tuple(_named(name, "covariates", both) for name in covariates),
        count=tuple(
            _named(name, "count", [table])
            for name in options.count or (() if options.outcome else WIDE_COUNTS)
        ),
        id=options.id and _named(options.id, "id", [table]),
        likely_id=_likely_id(table.names, options),
        where=tuple(
            condition._replace(column=_named(condition.column, "where", both))
            for condition in map(parse_where, options.where)
        ),
        watched=tuple(tidy(name) for name in table.names if _is_watched(name, options)),
        implied=tuple(_named(name, role, [table]) for role, name in implied.items()),
        cuts={},
        missing={},
    )
    _check_distinct(roles)
    _add_cuts(roles, options.cut)
    _add_missing(roles, options.missing)
    return roles


def among(name: str, names: Iterable[str]) -> str | None:
    """The one of `names` that a user means by `name`."""
    loose = [each for each in names if name_key(each) == name_key(name)]
    return name if name in loose else next(iter(loose), None)


def _is_watched(name: str, options: DataOptions) -> bool:
    if options.count or not options.outcome:
        return bool(tidy(name))
    return name_key(name) == IMPUTATION or VISIT.fullmatch(name_key(name)) is not None


def _likely_id(names: Sequence[str], options: DataOptions) -> str | None:
    if options.id or options.count or not options.outcome:
        return None
    parts = (options.outcome, options.treatment, options.instrument, *options.covariates)
    free = [tidy(name) for name in names if not among(name, filter(None, parts))]
    found = (name for usual in _IDENTIFIERS for name in free if usual.fullmatch(name_key(name)))
    return next(found, None)


def _implied(options: DataOptions, table: RowSource) -> dict[str, str]:
    if options.outcome:
        return {}
    if not options.count and not all(table.find(name) for name in WIDE_COUNTS):
        raise _unnamed("outcome", table)
    for name in ("event", "non_event", "id"):
        if getattr(options, name):
            raise PartidError(
                f"{option(name)} does not apply to a table with a column for each of non-events, "
                "events and missing. Leave it out, or name the outcome.",
                name,
            )
    named = {name_key(name) for name in (options.treatment, options.instrument) if name}
    named |= {name_key(name) for name in options.covariates}
    return {
        role: role
        for role in _WIDE_FACTORS
        if table.find(role) and not getattr(options, role) and role not in named
    }


def _unnamed(role: str, table: RowSource) -> PartidError:
    return PartidError(
        f"Name the {role} column with {option(role)}. The columns of {table.title} are "
        f"{listing(filter(None, table.names))}.{_layout_advice(role, table)}",
        role,
    )


def _named(name: str, argument: str, tables: Sequence[RowSource]) -> str:
    for table in tables:
        if positions := table.find(name):
            return tidy(table.names[positions[0]])
    absent = f'There is no column "{name}" in {" or ".join(table.title for table in tables)}.'
    compared = parse_condition(name)
    known = compared and any(table.find(compared.column) for table in tables)
    if known and (advice := term_advice(name, argument)):
        raise PartidError(absent + advice, argument)
    names = {name_key(each): tidy(each) for table in tables for each in table.names if tidy(each)}
    close = difflib.get_close_matches(name_key(name), names, n=1)
    raise PartidError(
        f"{absent} "
        + (f'Did you mean "{names[close[0]]}"? ' if close else "")
        + f"Set {option(argument)} to one of the columns: {listing(names.values()) or 'none'}."
        + ("" if close else _layout_advice(argument, tables[0])),
        argument,
    )


def _layout_advice(role: str, table: RowSource) -> str:
    """What helps with a cross-table, whose first column R leaves without a name."""
    if not table.names or tidy(table.names[0]):
        return ""
    return " The first column has no name: to use it, write one in the header." + (
        f" If there is a column of counts for each outcome, name no outcome, and give "
        f"{option('count')} the non-events, events and missing."
        if role == "outcome"
        else ""
    )


def _check_distinct(roles: Roles) -> None:
    parts = [("outcome", roles.outcome), ("treatment", roles.treatment), ("id", roles.id)]
    parts += [("instrument", roles.instrument), *(("count", name) for name in roles.count)]
    parts += [("covariates", name) for name in roles.covariates]
    first: dict[str, str] = {}
    for argument, name in parts:
        if name in first:
            raise PartidError(
                f'The column "{name}" is given as {option(first[name])} and again as '
                f"{option(argument)}. A column can play only one part.",
                argument,
            )
        if name:
            first[name] = argument


def _add_cuts(roles: Roles, cuts: Iterable[str]) -> None:
    for text in cuts:
        column, points = parse_cut(text)
        name = among(column, roles.factors[1:])
        if name is None:
            fix = f'Add "{column}" to the formula, or to {option("covariates")}, or do not cut it.'
            if among(column, [roles.outcome or ""]):
                fix = f"To divide the outcome, say {option('event', f'>={points[0]:.15g}')}."
            raise PartidError(
                f"{option('cut', text)} must name the instrument or a covariate. {fix}", "cut"
            )
        if name in roles.cuts:
            raise PartidError(
                f'{option("cut")} names "{name}" twice. Name it once, with all its points, as in '
                f"{option('cut', f'{column}=40,50')}.",
                "cut",
            )
        roles.cuts[name] = points


def _add_missing(roles: Roles, codes: Iterable[str]) -> None:
    used = [roles.outcome] if roles.outcome else []
    used += [*roles.factors, *(condition.column for condition in roles.where)]
    for text in codes:
        condition = parse_condition(text)
        name = None
        if condition and condition.sign == "=":
            name = among(condition.column, used)
            text = condition.value if name else text
        roles.missing.setdefault(name or roles.outcome or "", []).append(from_text(text))
