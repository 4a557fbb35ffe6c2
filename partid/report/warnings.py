"""The warnings that are grave enough for page one."""

from dataclasses import dataclass

from partid.results.record import Record


@dataclass(frozen=True)
class Flag:
    """A grave warning, in a few words for a reader who may stop at page one."""

    label: str
    text: str


_UNCOUNTED = Flag("People may be uncounted", "Those with no row were not counted as missing.")
_MISREAD = Flag("Check the data", "A row or a value may not have been read as it was meant.")
_GRAVE = {
    "contradicted": Flag(
        "Contradicted assumption",
        "The data refute what some models assume of the instrument. Do not use those models.",
    ),
    "imputed_values": Flag(
        "Imputed outcomes",
        "Some outcomes counted as observed were imputed, so more people are missing than is shown.",
    ),
    "prior_shift": Flag(
        "The prior moves the estimate", "Compare it with the standard analyses, which use no prior."
    ),
    "thin_cells": Flag(
        "Thin cells",
        "The groups are so small that the prior drives the results.",
    ),
    "absent_not_counted": _UNCOUNTED,
    "nothing_missing": Flag("Nothing missing", "Check that everyone randomised is in the data."),
    "several_visits": _MISREAD,
    "count_not_used": _MISREAD,
    "possible_totals": _MISREAD,
    "possible_missing_code": _MISREAD,
    "possibly_cut_short": _MISREAD,
    "where_unmatched": _MISREAD,
    "no_events": Flag("No events", "Nobody who was observed had the event. Check the coding."),
    "only_events": Flag(
        "Only events", "Everybody who was observed had the event. Check the coding."
    ),
    "incomplete_dropped": Flag(
        "People left out", "Rows that lack an arm, an instrument or a covariate were dropped."
    ),
    "few_draws": Flag("Too few draws", "The ends of the intervals are not reliable."),
    "crosscheck_disagrees": Flag(
        "Programs disagree", "R and partid differ on the Heckman model. Do not rely on it."
    ),
}


def flags(record: Record) -> list[Flag]:
    """One flag for each kind of grave warning, the gravest first."""
    codes = {warning.code for warning in record.warnings}
    return list(dict.fromkeys(flag for code, flag in _GRAVE.items() if code in codes))


def warning_list(record: Record) -> list[tuple[str | None, str]]:
    """Every warning as (its flag's label if it is grave, its message), the grave ones first."""
    labelled = [
        (_GRAVE[warning.code].label if warning.code in _GRAVE else None, warning.message)
        for warning in record.warnings
    ]
    return sorted(labelled, key=lambda warning: warning[0] is None)
