"""A trial as a labelled table of counts: all that is kept of the participants' rows."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from partid.core.cells import Cells, Integers
from partid.core.posterior import Words
from partid.errors import FitWarning


@dataclass(frozen=True)
class Factor:
    """An instrument or a covariate.

    `levels` is the order of computation: numeric where all are numbers or cut intervals,
    otherwise by code point. `display` holds the same levels in the order to show them.
    """

    name: str
    levels: tuple[str, ...]
    display: tuple[str, ...]


@dataclass(frozen=True)
class Account:
    """What became of every row: read − filtered − dropped + added_missing = analysed.

    `dropped` maps a reason in plain words to its rows. `people` differs from `analysed` only
    where a row stands for many people.
    """

    read: int
    analysed: int
    people: int
    filtered: int = 0
    dropped: dict[str, int] = field(default_factory=dict)
    added_missing: int = 0


@dataclass(frozen=True)
class SourceFile:
    """A file that was read: its path as the user gave it, and the SHA-256 of its bytes."""

    name: str
    sha256: str


@dataclass(frozen=True, eq=False)
class Trial:
    """The counts, with the names that the trial gives to things.

    `counts` is laid out as in `Cells`. `strata[stratum]` holds the level of each covariate, and
    is `((),)` with none. `event` and `non_event` say which values were taken for what, such as
    "yes" or "<= 4". `sources` is empty for a data frame.
    """

    counts: Integers
    outcome: str
    event: str
    non_event: str
    treatment: str
    control: str
    treated: str
    account: Account
    instrument: Factor | None = None
    covariates: tuple[Factor, ...] = ()
    strata: tuple[tuple[str, ...], ...] = ((),)
    sources: tuple[SourceFile, ...] = ()
    warnings: tuple[FitWarning, ...] = ()

    @cached_property
    def cells(self) -> Cells:
        """The counts without their labels."""
        numbers = [{level: i for i, level in enumerate(each.levels)} for each in self.covariates]
        codes = [
            [number[level] for number, level in zip(numbers, stratum, strict=True)]
            for stratum in self.strata
        ]
        return Cells(self.counts, np.array(codes, dtype=np.int64))

    @property
    def words(self) -> Words:
        """Phrases such as "response = 1" and "group = 0", for sentences about this trial."""
        equals = "" if self.event.startswith(("<", ">", "=", "!=")) else "= "
        return Words(
            event=f"{self.outcome} {equals}{self.event}",
            instrument=self.instrument.name if self.instrument else Words.instrument,
            control=f"{self.treatment} = {self.control}",
            treated=f"{self.treatment} = {self.treated}",
        )
