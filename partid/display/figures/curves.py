"""What figures with one line a model share."""

import math
from collections.abc import Iterable
from itertools import count

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from partid.display.figures.style import INK, Marks, series_style
from partid.families.catalogue import PRESETS

RING: Marks = {"marker": "o", "ms": 9, "mfc": "none", "mec": INK, "mew": 0.7, "ls": "none"}

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def model_styles(names: Iterable[str]) -> dict[str, Marks]:
    """One style for each model, presets first. A preset has the same style in every figure."""
    given = dict.fromkeys(names)
    presets = {name: index for index, name in enumerate(PRESETS) if name in given}
    spare = (index for index in count() if index not in presets.values())
    indices = presets | {name: next(spare) for name in given if name not in presets}
    return {name: series_style(index) for name, index in indices.items()}


def powers_of_ten(axes: Axes) -> None:
    """Label a y axis that holds base-10 logarithms, which stand where the values overflow."""
    low, high = axes.get_ylim()
    if high - low < 1.2:
        low, high = axes.set_ylim((low + high) / 2 - 0.6, (low + high) / 2 + 0.6)
    if high - low < 2.5:
        decades = range(math.floor(low), math.floor(high) + 1)
        ticks = [decade + math.log10(step) for decade in decades for step in (1, 3)]
        axes.set_yticks([tick for tick in ticks if low <= tick <= high])
    else:
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda power, _: _power_text(power)))
    axes.grid(axis="y")


def _power_text(power: float) -> str:
    if abs(power) < 3.5:
        return f"{10**power:.4g}"
    whole = math.floor(power + 1e-9)
    return f"{'' if power - whole < 0.1 else '3×'}10{str(whole).translate(_SUPERSCRIPTS)}"
