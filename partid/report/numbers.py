"""A row of results as text, with the digits that its size needs and its simulation supports."""

import math
from typing import Any

import pandas as pd

from partid.results.tables import Row
from partid.support import digits


def rows_of(frame: pd.DataFrame) -> list[Row]:
    """The rows of an analysis."""
    rows: list[Any] = frame.to_dict("records")
    return rows


def decimals(row: Row) -> int:
    """The decimal places for a row's differences or risks."""
    needed = digits.decimals_for([row["conf_low"], row["conf_high"]])
    return digits.decimals_supported(row.get("mcse", math.nan), needed)


def estimate(row: Row) -> str:
    """The estimate, which for a posterior is its mean. Noise around 0 gets no more digits."""
    value, places = row["estimate"], decimals(row)
    is_noise = abs(value) < 2 * row.get("mcse", 0)
    return digits.fixed(round(value, places) if is_noise else value, places)


def interval(row: Row) -> str:
    """The credible or confidence interval."""
    return digits.span(row["conf_low"], row["conf_high"], decimals(row))


def interval_beside(row: Row, margin: float) -> str:
    """A short form of the interval, whose ends are never rounded onto the margin."""
    ends, texts = (row["conf_low"], row["conf_high"]), []
    for end in ends:
        places = digits.decimals_for(ends, 2)
        while end != margin and round(end, places) == margin and places < 9:
            places += 1
        texts.append(digits.fixed(end, places))
    return " to ".join(texts)


def bounds(row: Row) -> str:
    """The bounds at the observed proportions, or the one value at which they meet."""
    return between(row["bound_low"], row["bound_high"], decimals(row))


def limits(row: Row) -> str:
    """The bounds with their limits."""
    return digits.span(row["bound_conf_low"], row["bound_conf_high"], decimals(row))


def between(low: float, high: float, places: int) -> str:
    """A range, or one number where both ends read alike."""
    return " to ".join(dict.fromkeys(digits.fixed(end, places) for end in (low, high)))


def ratio(value: float) -> str:
    """A ratio: two decimals near 1, and two significant digits far from it."""
    if not 0 < value < math.inf or 0.1 <= value < 10:
        return digits.fixed(value, 2 if value else 0)
    return f"{float(f'{value:.2g}'):,.0f}" if 10 <= value < 1e6 else f"{value:#.2g}"


def ratio_span(low: float, high: float) -> str:
    """An interval of ratios."""
    ends = ratio(low), ratio(high)
    return digits.NOT_APPLICABLE if ends == (digits.NOT_APPLICABLE,) * 2 else " to ".join(ends)


def p_value(value: float) -> str:
    """Two significant digits, down to 0.001."""
    if math.isnan(value):
        return digits.NOT_APPLICABLE
    return "<0.001" if value < 0.001 else f"{value:#.2g}"
