"""The paper's settings, by the keyword of the part that each belongs to."""

from collections.abc import Mapping

Defaults = Mapping[str, tuple[float, ...]]

PAPER_SETTINGS: Defaults = {
    "threshold": (1.5,),
    "normal": (0.4,),
    "beta": (4.0, 2.0),
    "prior": (1.0, 1.0, 1.0, 1.0),
}
