"""What a planner assumes of a trial that has not yet run."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.special import expit

from partid.core.cells import Floats, Integers
from partid.errors import PartidError, checked_number, option
from partid.studies.population import Population
from partid.studies.solving import rising_root

_MOST_ODDS_RATIO = 1e6


@dataclass(frozen=True)
class Scenario:
    """The assumptions of `plan_trial`, checked. A pair is (control, treated)."""

    control_risk: float
    treated_risk: float
    missing: tuple[float, float]
    missing_odds_ratio: tuple[float, float] = (1.0, 1.0)
    instrument_strength: float | None = None
    instrument_share: float = 0.5
    instrument_effect: float = 1.0
    treated_share: float = 0.5

    @classmethod
    def of(cls, **given: Any) -> Self:
        """Check assumptions as a user gives them. None means the default, where there is one."""
        scenario = cls(
            **{
                name: _CHECKS[name](name, value)
                for name, value in given.items()
                if value is not None or not hasattr(cls, name)
            }
        )
        for name in ("instrument_share", "instrument_effect"):
            if not scenario.instrument_strength and getattr(scenario, name) != getattr(cls, name):
                raise PartidError(
                    f"{option(name)} describes an instrument, but there is none. Give "
                    f"{option('instrument_strength')}, or leave it out.",
                    name,
                )
        return scenario

    @property
    def arm_shares(self) -> Floats:
        """Of the control arm and the treated arm."""
        return np.array([1 - self.treated_share, self.treated_share])

    def arm_sizes(self, size: int) -> Integers:
        """`size` people split between the arms, as nearly as can be to the planned shares."""
        treated = round(size * self.treated_share)
        if not 0 < treated < size:
            raise PartidError(
                f"A trial of {size} with {option('treated_share', self.treated_share)} leaves an "
                f"arm empty. Raise {option('sizes')}.",
                "sizes",
            )
        return np.array([size - treated, treated])

    def population(self) -> Population:
        """The one population that meets every assumption. The odds ratios hold within each arm."""
        shares = np.array([1 - self.instrument_share, self.instrument_share])
        if self.instrument_strength is None:
            shares = np.ones(1)
        cells = np.empty((3, 2, len(shares)))
        for arm, arm_risk in enumerate((self.control_risk, self.treated_risk)):
            risks = _split(arm_risk, shares, self.instrument_effect)
            missing = _split(self.missing[arm], shares, self.instrument_strength or 1.0)
            for level, (risk, lost) in enumerate(zip(risks, missing, strict=True)):
                parts = _split(risk, np.array([1 - lost, lost]), self.missing_odds_ratio[arm])
                cells[:, arm, level] = *parts, lost
        return Population.of(cells[0], cells[1], cells[2], shares)


def several(value: object) -> list[object]:
    """The items of a sequence, or of text with commas, or one value alone."""
    if isinstance(value, str):
        return list(value.split(","))
    return list(np.asarray(value, dtype=object).ravel())


def _split(overall: float, shares: Floats, odds_ratio: float) -> Floats:
    """Each group's probability, given their mean and the odds of the second over the first."""
    if overall == 0:
        return np.zeros(len(shares))
    shifts = np.log(odds_ratio) * np.arange(len(shares))
    return np.asarray(expit(shifts + rising_root(lambda x: expit(x + shifts) @ shares, overall)))


def _probability(name: str, value: object) -> float:
    return checked_number(name, value, "between 0 and 1, such as 0.3", lambda x: 0 < x < 1)


def _missing_share(name: str, value: object) -> float:
    rule = "at least 0 and under 1, such as 0.2 for 20%"
    return checked_number(name, value, rule, lambda x: 0 <= x < 1)


def _odds_ratio(name: str, value: object) -> float:
    rule = "an odds ratio from 1e-6 to 1e6, where 1 means no difference"
    return checked_number(
        name, value, rule, lambda x: 1 / _MOST_ODDS_RATIO <= x <= _MOST_ODDS_RATIO
    )


def _by_arm(check: Callable[[str, object], float]) -> Callable[[str, object], object]:
    def pair(name: str, value: object) -> tuple[float, float]:
        items = several(value)
        if len(items) not in (1, 2):
            raise PartidError(
                f"{option(name)} must be one number, or two (control, then treated), but is "
                f"{value!r}.",
                name,
            )
        return check(name, items[0]), check(name, items[-1])

    return pair


_CHECKS: dict[str, Callable[[str, object], Any]] = {
    "control_risk": _probability,
    "treated_risk": _probability,
    "missing": _by_arm(_missing_share),
    "missing_odds_ratio": _by_arm(_odds_ratio),
    "instrument_strength": _odds_ratio,
    "instrument_share": _probability,
    "instrument_effect": _odds_ratio,
    "treated_share": _probability,
}
