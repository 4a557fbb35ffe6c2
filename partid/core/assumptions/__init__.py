"""The assumptions that a model is composed of."""

from partid.core.assumptions.base import Bias, Instrument
from partid.core.assumptions.beta import BetaBias
from partid.core.assumptions.event import EventBias, NonEventBias
from partid.core.assumptions.exact import ExactInstrument
from partid.core.assumptions.imor import ImorBias
from partid.core.assumptions.mar import MarBias
from partid.core.assumptions.negative import NegativeBias
from partid.core.assumptions.normal import NormalInstrument
from partid.core.assumptions.odds_ratio import OddsRatioBias
from partid.core.assumptions.positive import PositiveBias
from partid.core.assumptions.reference import ReferenceBias
from partid.core.assumptions.threshold import ThresholdInstrument

INSTRUMENTS: tuple[type[Instrument], ...] = (ExactInstrument, ThresholdInstrument, NormalInstrument)
BIASES: tuple[type[Bias], ...] = (
    PositiveBias,
    NegativeBias,
    OddsRatioBias,
    BetaBias,
    ImorBias,
    ReferenceBias,
    EventBias,
    NonEventBias,
    MarBias,
)

__all__ = [
    "BIASES",
    "INSTRUMENTS",
    "BetaBias",
    "Bias",
    "EventBias",
    "ExactInstrument",
    "ImorBias",
    "Instrument",
    "MarBias",
    "NegativeBias",
    "NonEventBias",
    "NormalInstrument",
    "OddsRatioBias",
    "PositiveBias",
    "ReferenceBias",
    "ThresholdInstrument",
]
