"""The settings of the paper's two simulation studies (its section 4), and their populations."""

from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Literal

import numpy as np
from scipy.special import ndtr

from partid.core.cells import Floats
from partid.core.heckman.bivariate import observed_probabilities
from partid.studies.population import Population
from partid.studies.solving import rising_root

_HALVES = np.array([0.5, 0.5])
_ARM, _LEVEL = np.indices((2, 2))
_BETA_0, _BETA_1, _BETA_2 = -0.5, 0.75, 1.5
_RHO = {"positive": -0.5, "negative": 0.5}
# The paper omits γ. These were fitted to its Table 2; γ2 goes by the missing share.
_GAMMA_1, _GAMMA_2 = 0.3, {0.2: 0.7, 0.4: 0.4}


@dataclass(frozen=True)
class Setting:
    """One block of the paper's tables. `missing` is the share of all outcomes that are missing."""

    generator: Literal["heckman", "saturated"]
    missing: float
    instrument_valid: bool
    bias: Literal["positive", "negative"]

    @property
    def name(self) -> str:
        """The setting in words."""
        return (
            f"{self.generator.capitalize()} generator, {self.missing:.0%} missing, "
            f"{'valid' if self.instrument_valid else 'invalid'} instrument, {self.bias} bias"
        )

    def population(self, rng: np.random.Generator) -> Population:
        """The truth of one run. The saturated generator draws a new one each time."""
        return _heckman(self) if self.generator == "heckman" else _saturated(self, rng)


_GENERATORS: tuple[Literal["heckman", "saturated"], ...] = ("heckman", "saturated")
_VIOLATIONS: tuple[tuple[bool, Literal["positive", "negative"]], ...] = (
    (False, "positive"),
    (False, "negative"),
    (True, "negative"),
)
STUDIES = {
    1: tuple(Setting(g, share, True, "positive") for g, share in product(_GENERATORS, _GAMMA_2)),
    2: tuple(
        Setting(g, share, *violation)
        for g, violation, share in product(_GENERATORS, _VIOLATIONS, _GAMMA_2)
    ),
}


@cache
def _heckman(setting: Setting) -> Population:
    """The bivariate probit, with γ0 solved for the missing share."""
    slopes = _GAMMA_1 * _ARM + _GAMMA_2[setting.missing] * _LEVEL
    selection = slopes + rising_root(lambda x: ndtr(x + slopes).mean(), 1 - setting.missing)
    direct = 0.0 if setting.instrument_valid else _BETA_2
    outcome = _BETA_0 + _BETA_1 * _ARM + direct * _LEVEL * (1 - _ARM)
    z = np.arctanh(np.full((2, 2), _RHO[setting.bias]))
    # Being missing is being observed under the opposite index and correlation.
    joint = np.stack([observed_probabilities(s * selection, outcome, s * z) for s in (1, -1)])
    return Population(np.moveaxis(joint, (0, 1), (2, 3)), _HALVES)


def _saturated(setting: Setting, rng: np.random.Generator) -> Population:
    observed, unobserved = np.stack([_saturated_arm(setting, rng) for _ in range(2)], axis=1)
    return Population.of(observed, unobserved, np.full((2, 2), setting.missing), _HALVES)


def _saturated_arm(setting: Setting, rng: np.random.Generator) -> Floats:
    """(π, ω) at both levels: the flat prior, given the missing share and the assumptions."""
    sign = 1 if setting.bias == "positive" else -1
    while True:
        observed, unobserved = risks = rng.random((2, 2))
        if setting.instrument_valid:
            unobserved[0] = (
                unobserved[1]
                + (observed[1] - observed[0]) * (1 - setting.missing) / setting.missing
            )
        if 0 < unobserved[0] < 1 and (sign * (unobserved - observed) > 0).all():
            return risks
