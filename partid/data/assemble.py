"""From tallied groups of rows to the table of counts."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from partid.core.cells import MISSING, Integers
from partid.data import limits
from partid.data.coding.arms import choose_arms
from partid.data.coding.levels import MISSING_LEVEL, factor_of, in_order, spellings
from partid.data.coding.outcome import Coding, Outcome
from partid.data.options import DataOptions
from partid.data.rows.count_tables import unpack_implied
from partid.data.rows.roles import WIDE_COUNTS, Roles
from partid.data.rows.tally import Group, people_by, too_many_levels
from partid.data.values import FILL_IN, Value, counted, counted_people, decimal_advice, listing
from partid.errors import FitWarning, PartidError, option
from partid.trial import Account, Design, Factor, Trial, Variable

_FEW_LEVELS = 10


class Assembly:
    """Takes the groups through each step that may drop some, and keeps the account."""

    def __init__(self, groups: Iterable[Group], roles: Roles, options: DataOptions) -> None:
        self._groups, self._roles = unpack_implied(list(groups), roles)
        self._options = options
        self._dropped: dict[str, int] = {}
        self._warnings: list[FitWarning] = []

    def trial(self, outcome: Outcome | None, read: int, filtered: int) -> Trial:
        """The trial, where `read` rows were read and `filtered` of them did not pass."""
        self._note_implied()
        arms = self._pick_arms()
        added = sum(group.rows for group in self._groups if group.added)
        self._settle_incomplete()
        people = sum(sum(group.people) for group in self._groups)
        if people > limits.PEOPLE:
            raise PartidError(
                f"The counts add up to {people:,} people, past the limit of {limits.PEOPLE:,}. "
                f"Check {option('count')}.",
                "count",
            )
        factors = [self._factor(i, people) for i in range(1, len(self._roles.factors))]
        instrument = factors.pop(0) if self._roles.instrument else None
        coding = self._coding(outcome)
        strata, counts = self._count(arms, instrument, factors, coding)
        self._check_observed(arms, counts)
        analysed = sum(group.rows for group in self._groups)
        return Trial(
            counts=counts,
            outcome=self._roles.outcome or "outcome",
            event=coding.event,
            non_event=coding.non_event,
            treatment=self._roles.treatment,
            arms=arms,
            account=Account(read, analysed, people, filtered, self._dropped, added),
            instrument=instrument,
            covariates=tuple(factors),
            strata=strata,
            design=Design(tuple(Variable(f.name, "levels", len(f.levels)) for f in factors)),
            warnings=(*self._warnings, *coding.warnings, *self._row_warnings(coding)),
        )

    def _note_implied(self) -> None:
        roles, options = self._roles, self._options
        implied = [roles.instrument] if roles.instrument and not options.instrument else []
        implied += [] if options.covariates else roles.covariates
        if options.treatment and implied:
            message = f"The table of counts is also divided by {listing(implied)}, which was used."
            self._warnings.append(FitWarning("column_implied", message))

    def _pick_arms(self) -> tuple[str, str]:
        name = self._roles.treatment
        self._drop_blank(0)
        people = people_by(self._groups, 0)
        if not people:
            raise PartidError("There is nobody to analyse: check the data and any filter.", "data")
        if len(people) > limits.LEVELS or _one_each(len(people), people.total()):
            raise too_many_levels(name, self._roles, f"{len(people):,} different values")
        self._check_values(name, people)
        arms = choose_arms(name, people, self._options)
        keys = {arm.casefold() for arm in arms}
        others = [group for group in self._groups if group.factors[0].key not in keys]
        self._groups = [group for group in self._groups if group.factors[0].key in keys]
        if rows := sum(group.rows for group in others if not group.added):
            self._dropped["in another arm"] = rows
        if levels := [text for key, text in spellings(people).items() if key not in keys]:
            left = counted_people(sum(sum(group.people) for group in others))
            message = f'Left out: {left} with {listing(in_order(levels))} in "{name}".'
            self._warnings.append(FitWarning("other_arms", message))
        return arms

    def _settle_incomplete(self) -> None:
        for position in range(1, len(self._roles.factors)):
            if self._options.incomplete != "level":
                self._drop_blank(position)
        own_level = Value(MISSING_LEVEL)
        self._groups = [
            group._replace(factors=tuple(v if v.text else own_level for v in group.factors))
            for group in self._groups
        ]

    def _drop_blank(self, position: int) -> None:
        name = self._roles.factors[position]
        blank = [g for g in self._groups if not g.factors[position].text and any(g.people)]
        if not blank:
            return
        if self._options.incomplete != "drop":
            keep = f", or keep them as a level with {option('incomplete', 'level')}"
            if position == 0:
                keep = f" or {option('where', name + '!=')}: a person with no arm has no level"
            raise PartidError(
                f'"{name}" is missing in {counted(sum(group.rows for group in blank))}. '
                f"{FILL_IN}, or leave those rows out with {option('incomplete', 'drop')}{keep}.",
                "incomplete",
            )
        rows = sum(group.rows for group in blank if position or not group.added)
        if rows:
            self._dropped[f"no value of {name}"] = rows
        left = counted_people(sum(sum(group.people) for group in blank))
        message = f'Left out: {left} with no value of "{name}". The results do not cover them.'
        self._warnings.append(FitWarning("incomplete_dropped", message))
        self._groups = [g for g in self._groups if g.factors[position].text or not any(g.people)]

    def _factor(self, position: int, everyone: int) -> Factor:
        name, people = self._roles.factors[position], people_by(self._groups, position)
        self._check_values(name, people)
        self._note_stray_codes(name, people)
        factor = factor_of(name, people)
        found = len(factor.levels)
        if found > limits.LEVELS or _one_each(found, everyone):
            raise too_many_levels(name, self._roles, f"{found:,} levels for {everyone:,} people")
        if found == 1 and name == self._roles.instrument:
            message = f'The instrument "{name}" has one level, so it can tell nothing.'
            self._warnings.append(FitWarning("one_level", message))
        return factor

    def _check_values(self, name: str, people: Counter[Value]) -> None:
        for value in people:
            uncut = name in self._roles.cuts and value.number is None
            if value.is_spreadsheet_error or (uncut and value.text != MISSING_LEVEL):
                problem = "not a number to cut" if uncut else "a spreadsheet's error"
                raise PartidError(
                    f'"{name}" holds {listing([value.text])}, which is {problem}. Correct it or, '
                    f"if it means missing, say {option('missing', f'{name}={value.text}')}."
                    + decimal_advice(value),
                    "missing",
                )
        if na := next((value.text for value in people if value.is_na), None):
            message = (
                f'The text {na} in "{name}" was kept as a level. If it means missing, as it does '
                f"in a file from R's write.csv, say {option('missing', f'{name}={na}')}."
            )
            self._warnings.append(FitWarning("na_level", message))
        shown = spellings(people)
        if merged := sorted({shown[v.key] for v in people if v.text != shown[v.key]}):
            message = f'In "{name}", {listing(merged)} was also found in other letter case, and '
            message += "taken as the same level. If they are different levels, rename them."
            self._warnings.append(FitWarning("levels_merged", message))
        written = {value.identity: value.key for value in people}
        ways = Counter(written.values())
        if alike := sorted(text for text, key in written.items() if ways[key] > 1):
            message = f'In "{name}", {listing(alike)} were read as numbers, and equal ones taken '
            message += "as one level. If they are different levels, rename them."
            self._warnings.append(FitWarning("levels_merged", message))

    def _note_stray_codes(self, name: str, people: Counter[Value]) -> None:
        """A code that no outcome has may have been meant for this column."""
        for code in self._roles.missing.get(self._roles.outcome or "", []):
            meant = any(value.matches(code) for value in people) and not code.is_na
            if meant and not any(group.outcome.matches(code) for group in self._groups):
                message = (
                    f'"{code.text}" was kept as a level of "{name}": a code with no column\'s name '
                    f"is for the outcome alone. Say {option('missing', f'{name}={code.text}')} if "
                    "it means missing there."
                )
                self._warnings.append(FitWarning("possible_missing_code", message))

    def _coding(self, outcome: Outcome | None) -> Coding:
        if outcome is None:
            usual = tuple(name.casefold() for name in self._roles.count) == WIDE_COUNTS
            non_event, event = ("non-event", "event") if usual else self._roles.count[:2]
            return Coding({}, event, non_event, [])
        people: Counter[Value] = Counter()
        for group in self._groups:
            if not group.added:
                people[group.outcome] += group.people[0]
        people = +people
        if _one_each(len(people), people.total()) and not any(v.number for v in people):
            raise too_many_levels(self._roles.outcome or "", self._roles, "a value for each person")
        return outcome.coding(people)

    def _count(
        self,
        arms: tuple[str, str],
        instrument: Factor | None,
        covariates: list[Factor],
        coding: Coding,
    ) -> tuple[tuple[tuple[str, ...], ...], Integers]:
        levels = [arms, *([instrument.levels] if instrument else [])]
        levels += [factor.levels for factor in covariates]
        numbers = [{level.casefold(): i for i, level in enumerate(each)} for each in levels]
        first = len(levels) - len(covariates)
        places = [
            (group, tuple(n[v.key] for n, v in zip(numbers, group.factors, strict=True)))
            for group in self._groups
            if any(group.people)
        ]
        strata = {codes: i for i, codes in enumerate(sorted({at[first:] for _, at in places}))}
        shape = (len(strata), len(instrument.levels) if instrument else 1)
        if len(strata) > limits.STRATA or math.prod(shape) > limits.CELLS_AN_ARM:
            raise PartidError(
                f"The covariates make {len(strata):,} strata, and {math.prod(shape):,} cells an "
                f"arm. The limits are {limits.STRATA:,} and {limits.CELLS_AN_ARM:,}. Use fewer "
                f"covariates, or group their levels with {option('cut')}.",
                "covariates",
            )
        counts = np.zeros((2, *shape, 3), np.int64)
        for group, at in places:
            cell = counts[at[0], strata[at[first:]], at[1] if instrument else 0]
            if self._roles.outcome:
                cell[MISSING if group.added else coding.kinds[group.outcome]] += group.people[0]
            else:
                cell += group.people
        named = tuple(
            tuple(factor.levels[code] for factor, code in zip(covariates, codes, strict=True))
            for codes in strata
        )
        return named, counts

    def _check_observed(self, arms: tuple[str, str], counts: Integers) -> None:
        for arm, table in zip(arms, counts, strict=True):
            where = f'the arm "{arm}" of "{self._roles.treatment}"'
            if not table.any():
                raise PartidError(
                    f"Nobody is left in {where} once incomplete rows are dropped. Fill them in, "
                    f"or say {option('incomplete', 'level')}.",
                    "incomplete",
                )
            if not table[..., :MISSING].any():
                raise PartidError(
                    f"No outcome was observed in {where}: every one is missing. Check "
                    f"{option('outcome')}, {option('missing')} and any filter.",
                    "outcome",
                )

    def _row_warnings(self, coding: Coding) -> Iterator[FitWarning]:
        imputed = sum(
            group.rows
            for group in self._groups
            if group.imputed and coding.kinds.get(group.outcome, MISSING) != MISSING
        )
        if imputed:
            yield FitWarning(
                "imputed_values",
                f"DTYPE marks {counted(imputed)} as imputed or derived, yet they were counted as "
                f"observed, which hides who is missing. Say {option('where', 'DTYPE=')} with "
                f"{option('id')} to count those people as missing.",
            )


def _one_each(levels: int, people: int) -> bool:
    """Whether most people have a level of their own, or share it with one other."""
    return levels >= _FEW_LEVELS and levels > people / 2
