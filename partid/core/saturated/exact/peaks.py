"""Find the peaks of many log densities at once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from partid.core.cells import Floats, Integers

# However flat a density is on the log-odds scale, it bends over about this distance.
WIDEST = 1.5
_STENCIL = np.array([[-1.0], [0.0], [1.0]])


class Peaks(NamedTuple):
    """Where each peak is, its width as a standard deviation, and its log height."""

    centre: Floats
    width: Floats
    height: Floats


def find_peaks(
    log_density: Callable[[Integers, Floats], Floats], start: Floats, width: Floats
) -> Peaks:
    """Newton's method on three points a width apart, kept within a bracket.

    `log_density(which, x)` gives densities number `which` at `x[3, len(which)]`.
    """
    found = np.empty((3, len(start)))
    which = np.arange(len(start))
    x, width = start, np.minimum(width, WIDEST)
    low, high, stride = (np.full(len(x), value) for value in (-np.inf, np.inf, 2.0))
    for _ in range(50):
        left, middle, right = log_density(which, x + width * _STENCIL)
        slope, bend = (right - left) / 2, np.maximum(2 * middle - left - right, 1e-12)
        newton = width * slope / bend
        step = np.minimum(np.maximum(newton, -stride), stride)
        fitted = np.minimum(width / np.sqrt(np.maximum(bend, 0.01)), WIDEST)
        found[:, which] = x + step, fitted, middle + np.minimum(slope * step / (2 * width), 0.5)
        steady = np.abs(np.log(fitted / width)) < 0.5
        going = ~steady | (np.minimum(np.abs(step), high - low) > 0.3 * width)
        if not going.any():
            break
        low = np.where((slope > 0) & (right > middle), x, low)
        high = np.where((slope < 0) & (left > middle), x, high)
        target = np.minimum(np.maximum(x + step, x + 0.7 * (low - x)), x + 0.7 * (high - x))
        stride = np.where(step == newton, stride, 2 * stride)
        keep = np.flatnonzero(going)
        which, x, width = which[keep], target[keep], fitted[keep]
        low, high, stride = low[keep], high[keep], stride[keep]
    return Peaks(*found)
