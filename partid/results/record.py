"""Everything that a fit holds, as plain data. Tables, figures and reports are made from this."""

from dataclasses import dataclass, field
from typing import Literal, Self

import numpy as np

from partid.core.cells import Floats
from partid.core.effects import EFFECTS, effect_bounds
from partid.core.heckman import HeckmanMaximum
from partid.core.posterior import Estimator, Evidence, Posterior
from partid.errors import FitWarning, PartidError
from partid.families.catalogue import parse_model
from partid.fitting.crosscheck import Crosscheck
from partid.results.settings import Settings
from partid.trial import Trial

Status = Literal["ok", "contradicted", "not_computed"]


@dataclass(frozen=True, eq=False)
class Result:
    """One model's `Posterior`, with its draws of the bounds reduced to intervals.

    `bound_intervals[effect]` is (bound_conf_low, bound_conf_high), in the order of `EFFECTS`.
    """

    name: str
    spec: str
    risks: Floats | None
    bounds: Floats | None
    bound_intervals: Floats | None
    evidence: Evidence | None
    diagnostics: dict[str, float]

    @classmethod
    def of(cls, name: str, model: Estimator, posterior: Posterior, level: float) -> Self:
        """Keep what a fit needs of `posterior`."""
        draws = posterior.bound_draws
        return cls(
            name=name,
            spec=model.spec,
            risks=posterior.risks,
            bounds=posterior.bounds,
            bound_intervals=None if draws is None else _bound_intervals(draws, level),
            evidence=posterior.evidence,
            diagnostics={key: float(value) for key, value in posterior.diagnostics.items()},
        )

    @property
    def model(self) -> Estimator:
        """The model that was fitted."""
        return parse_model(self.spec)

    @property
    def effective_draws(self) -> float:
        """The number of independent draws that the draws are worth."""
        return self.diagnostics.get("effective_draws", 0 if self.risks is None else len(self.risks))

    @property
    def has_empty_bounds(self) -> bool:
        """Whether the observed proportions fall outside what the model assumes."""
        return self.bounds is not None and bool(np.isnan(self.bounds).any())

    @property
    def status(self) -> Status:
        """Whether there is a posterior, and whether the data contradict its assumptions."""
        if self.risks is None:
            return "not_computed"
        return "contradicted" if self.evidence and self.evidence.contradicted else "ok"


@dataclass(frozen=True, eq=False)
class Record:
    """A fit. `reading` holds the options that turned the data into `trial`.

    `caveat` is a sentence that every output shows near its top, such as the example's label.
    """

    trial: Trial
    reading: dict[str, str | list[str]]
    settings: Settings
    results: tuple[Result, ...]
    warnings: tuple[FitWarning, ...]
    versions: dict[str, str] = field(default_factory=dict)
    heckman_mle: HeckmanMaximum | None = None
    crosscheck: Crosscheck | None = None
    caveat: str | None = None

    def result(self, name: str, argument: str = "model") -> Result:
        """The result of the model called `name`, in any letter case."""
        for result in self.results:
            if result.name == str(name).strip().lower():
                return result
        names = ", ".join(result.name for result in self.results)
        raise PartidError(f"This fit has no model {name!r}. Choose from {names}.", argument)


def _bound_intervals(bound_draws: Floats, level: float) -> Floats:
    # An order statistic stays defined where a ratio's bound is infinite in some draws.
    def ends(bounds: Floats) -> list[float]:
        return [
            np.quantile(bounds[:, 0], (1 - level) / 2, method="lower"),
            np.quantile(bounds[:, 1], (1 + level) / 2, method="higher"),
        ]

    return np.array([ends(effect_bounds(bound_draws, effect)) for effect in EFFECTS])
