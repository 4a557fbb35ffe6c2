"""Solving for the log odds or probit that gives a stated share."""

from collections.abc import Callable

_FARTHEST = 200.0
_HALVINGS = 70


def rising_root(function: Callable[[float], float], target: float) -> float:
    """The x at which a rising `function` equals `target`, to rounding error.

    Bisection spares every worker the import of scipy.optimize.
    """
    low, high = -_FARTHEST, _FARTHEST
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if function(middle) < target else (low, middle)
    return (low + high) / 2
