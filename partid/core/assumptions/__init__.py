"""The assumptions that a saturated model is composed of."""

from partid.core.assumptions.base import Bias, Instrument
from partid.core.assumptions.beta import BetaBias
from partid.core.assumptions.exact import ExactInstrument
from partid.core.assumptions.negative import NegativeBias
from partid.core.assumptions.normal import NormalInstrument
from partid.core.assumptions.odds_ratio import OddsRatioBias
from partid.core.assumptions.positive import PositiveBias
from partid.core.assumptions.threshold import ThresholdInstrument

INSTRUMENTS: tuple[type[Instrument], ...] = (ExactInstrument, ThresholdInstrument, NormalInstrument)
BIASES: tuple[type[Bias], ...] = (PositiveBias, NegativeBias, OddsRatioBias, BetaBias)

__all__ = [
    "BIASES",
    "INSTRUMENTS",
    "BetaBias",
    "Bias",
    "ExactInstrument",
    "Instrument",
    "NegativeBias",
    "NormalInstrument",
    "OddsRatioBias",
    "PositiveBias",
    "ThresholdInstrument",
]
