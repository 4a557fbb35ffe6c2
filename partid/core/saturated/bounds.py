"""Sharp bounds on the risks, given what can be observed."""

import math
from collections.abc import Sequence

import numpy as np

from partid.core.assumptions.base import Bias, Instrument
from partid.core.cells import EVENTS, MISSING, Cells, Floats, Integers
from partid.core.logits import shift_odds
from partid.core.saturated.standardise import observed_weights

TIE = 1e-14
"""Ends that cross by less than this are equal but for rounding."""


def cell_bounds(observed_risk: Floats, missing_share: Floats, bias: Bias) -> tuple[Floats, Floats]:
    """The lowest and highest risk p at given (π, r)."""

    def risk(log_odds_ratio: float) -> Floats:
        if log_odds_ratio == 0:
            return observed_risk
        unobserved = (
            float(log_odds_ratio > 0)
            if math.isinf(log_odds_ratio)
            else shift_odds(observed_risk, log_odds_ratio)
        )
        return observed_risk + missing_share * (unobserved - observed_risk)

    low, high = bias.log_odds_ratios
    return risk(low), risk(high)


def observed_shares(counts: Integers) -> tuple[Floats, Floats]:
    """The observed (π, r) of `counts[..., 3]`. Where nobody is observed, π is NaN and r is 1."""
    people = counts.sum(axis=-1)
    observed = people - counts[..., MISSING]
    observed_risk = np.where(observed > 0, counts[..., EVENTS] / np.maximum(observed, 1), np.nan)
    return observed_risk, np.where(observed > 0, counts[..., MISSING] / np.maximum(people, 1), 1.0)


def stratum_bounds(counts: Integers, instrument: Instrument, bias: Bias) -> Floats:
    """`[(low, high), level]` at the observed proportions; NaN where the set is empty."""
    observed_risk, missing_share = observed_shares(counts)
    low, high = cell_bounds(observed_risk, missing_share, bias)
    # With nobody observed π is free, and so is the risk, whatever the bias.
    low, high = instrument.narrow(np.nan_to_num(low, nan=0.0), np.nan_to_num(high, nan=1.0))
    if (low > high + TIE).any():
        return np.full((2, len(counts)), np.nan)
    ends: Floats = np.clip(np.stack([np.minimum(low, high), high]), 0, 1)
    return ends


def observed_bounds(cells: Cells, instrument: Instrument, biases: Sequence[Bias]) -> Floats:
    """`[arm, (low, high)]` at the observed proportions; all NaN if any stratum's set is empty."""
    ends = np.array(
        [
            [stratum_bounds(counts, instrument, bias) for counts in arm]
            for arm, bias in zip(cells.counts, biases, strict=True)
        ]
    )
    if np.isnan(ends).any():
        return np.full((cells.arms, 2), np.nan)
    bounds: Floats = np.einsum("asez,sz->ae", ends, observed_weights(cells))
    return np.clip(bounds, 0, 1)
