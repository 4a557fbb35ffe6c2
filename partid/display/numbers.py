"""A summary's row as text, to the digits that it supports."""

from partid.core.effects import Effect
from partid.results.record import Result
from partid.results.tables import Row
from partid.support import digits

_RATIO_DECIMALS = 2


def estimate_and_interval(
    row: Row, most: int = 3, *, effect: Effect = "risk_difference", decimals: int | None = None
) -> list[str]:
    """A row's mean, or for a ratio its median, and its interval.

    They have the digits that the simulation error supports, up to `most` places unless the
    interval is too narrow to show so; or `decimals` places.
    """
    ends = row["conf_low"], row["conf_high"]
    if effect == "risk_difference":
        centre = row["estimate"]
        usual = digits.decimals_supported(row["mcse"], digits.decimals_for(ends, most))
    else:
        centre, usual = row["median"], digits.decimals_for(ends, _RATIO_DECIMALS)
    places = usual if decimals is None else decimals
    if abs(centre) < 2 * row["mcse"] and effect == "risk_difference":
        centre = round(centre, places)
    return [digits.fixed(centre, places), digits.span(*ends, places)]


def bounds_text(result: Result | None, row: Row, decimals: int | None = None) -> str:
    """A row's sharp bounds, their one value, or that they are empty."""
    if result and result.has_empty_bounds:
        return "empty"
    low, high = row["bound_low"], row["bound_high"]
    if decimals is None:
        decimals = digits.decimals_for([row["conf_low"], row["conf_high"], low, high])
    return digits.fixed(low, decimals) if low == high else digits.span(low, high, decimals)
