"""What a benchmark gives: two figures, and the target for their ratio."""

from collections.abc import Callable
from dataclasses import dataclass

from benchmarks.measuring import Side


@dataclass(frozen=True)
class Ratio:
    """`figures` and `sides` are (partid's, the other). The ratio is the first over the second.

    For a time with a `least` ratio it is the other way up, a speed-up.
    """

    work: str
    figures: tuple[float, float]
    unit: str
    sides: tuple[Side, ...]
    least: float | None = None
    most: float | None = None

    @property
    def value(self) -> float:
        """The ratio that the target is about."""
        ours, theirs = self.figures
        return theirs / ours if self.least and self.unit == "s" else ours / theirs

    @property
    def met(self) -> bool:
        """Whether the target is met."""
        return (self.least or 0) <= self.value <= (self.most or float("inf"))


Size = Callable[[int], int]
"""From a full size to the size to use, which is smaller in a smoke run."""


def require(holds: bool, otherwise: str) -> None:
    """Stop if the two sides cannot be compared."""
    if not holds:
        raise RuntimeError(f"The two sides do not do the same work: {otherwise}.")
