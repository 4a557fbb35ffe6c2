"""Measures of the treatment effect, from the risk in each arm."""

from typing import Literal, get_args

import numpy as np

from partid.core.cells import CONTROL, TREATED, Floats

Effect = Literal["risk_difference", "risk_ratio", "odds_ratio"]
EFFECTS: tuple[Effect, ...] = get_args(Effect)


def effect_of(risks: Floats, effect: Effect = "risk_difference") -> Floats:
    """The effect (the paper's Ψ for the risk difference) of `risks[..., arm]`."""
    control, treated = risks[..., CONTROL], risks[..., TREATED]
    if effect == "risk_difference":
        return treated - control
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        if effect == "risk_ratio":
            return treated / control
        return treated * (1 - control) / (control * (1 - treated))


def effect_bounds(risk_bounds: Floats, effect: Effect = "risk_difference") -> Floats:
    """The (low, high) effect allowed by `risk_bounds[..., arm, (low, high)]`.

    Every effect rises with the treated risk and falls with the control risk, and the arms are
    independent, so the ends are sharp. A ratio can be infinite, or NaN where it is 0/0.
    """
    extremes = np.stack([risk_bounds[..., CONTROL, ::-1], risk_bounds[..., TREATED, :]], axis=-1)
    return effect_of(extremes, effect)


def equal_tailed(draws: Floats, level: float) -> tuple[float, float]:
    """The equal-tailed credible interval of `draws`."""
    low, high = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2])
    return float(low), float(high)


def ends_and_errors(draws: Floats, level: float, effective: float) -> tuple[Floats, Floats]:
    """That interval's ends, and their simulation errors from nearby order statistics."""
    tails = np.array([[(1 - level) / 2], [(1 + level) / 2]])
    error = np.sqrt(tails * (1 - tails) / effective)
    shares = np.clip(tails + error * [-2, 0, 2], 0, 1)
    below, ends, above = np.quantile(draws, shares).T
    return ends, (above - below) / 4
