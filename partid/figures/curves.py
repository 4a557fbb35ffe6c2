"""What figures with one line a model share."""

import math
from collections.abc import Iterable

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from partid.figures.forest import Marks
from partid.figures.style import INK, series_style

RING: Marks = {"marker": "o", "ms": 9, "mfc": "none", "mec": INK, "mew": 0.7, "ls": "none"}

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def model_styles(names: Iterable[str]) -> dict[str, Marks]:
    """One style for each model, the same in every panel."""
    return {name: series_style(index) for index, name in enumerate(dict.fromkeys(names))}


def powers_of_ten(axes: Axes) -> None:
    """Label a y axis that holds base-10 logarithms, which stand where the values overflow."""
    low, high = axes.get_ylim()
    if high - low < 1.2:
        axes.set_ylim((low + high) / 2 - 0.6, (low + high) / 2 + 0.6)
        low, high = axes.get_ylim()
    if high - low < 2.5:
        decades = range(math.floor(low), math.ceil(high))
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
