"""The options of one analysis, checked before any data are read. Every way in comes here."""

from dataclasses import dataclass, fields
from typing import Any, Self

from partid.data import read_trial
from partid.data.options import DataOptions
from partid.errors import PartidError, option, refuse_unknown
from partid.fitting.crosscheck import crosscheck
from partid.fitting.loop import fit_trial, with_crosscheck
from partid.results.record import Record
from partid.results.settings import Settings

DATA_OPTIONS = tuple(field.name for field in fields(DataOptions))
SETTINGS = tuple(field.name for field in fields(Settings))
OPTIONS = (*DATA_OPTIONS, *SETTINGS, "crosscheck")


@dataclass(frozen=True)
class Request:
    """How to read the data, what to fit, and whether to cross-check with R."""

    reading: DataOptions
    settings: Settings
    crosscheck: bool

    @classmethod
    def of(cls, **options: Any) -> Self:
        """From the keywords of `fit_partid`. None means the default."""
        refuse_unknown(options, OPTIONS, "A fit")
        given = {name: value for name, value in options.items() if value is not None}
        wanted = given.get("crosscheck", False)
        if wanted not in (True, False):
            raise PartidError(
                f"{option('crosscheck')} must be true or false, but is {wanted!r}.", "crosscheck"
            )
        return cls(
            DataOptions.of(**{name: given[name] for name in DATA_OPTIONS if name in given}),
            Settings.of(**{name: given[name] for name in SETTINGS if name in given}),
            bool(wanted),
        )

    def check_primary(self, primary: str | None) -> None:
        """Refuse, before any work, a report's primary model that will not be fitted."""
        # A wide table of counts can bring an instrument that the options do not name.
        possible = self.reading.instrument is not None or self.reading.outcome is None
        names = self.settings.wanted(with_instrument=possible)
        if primary and primary.lower() not in names:
            raise PartidError(
                f"{option('primary', primary)} is not among the models to be fitted: "
                f"{', '.join(names)}. Choose one, or add it with {option('models')}.",
                "primary",
            )

    def run(self, data: Any) -> Record:
        """Read `data` and fit it."""
        trial = read_trial(data, self.reading)
        check = crosscheck(trial) if self.crosscheck else None
        record = fit_trial(trial, self.settings, self.reading.as_keywords())
        return with_crosscheck(record, check) if check else record
