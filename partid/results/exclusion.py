"""Which models should not be used, and how tables and sentences say so."""

from collections.abc import Iterable

from partid.core.assumptions import ExactInstrument
from partid.core.heckman import Heckman
from partid.core.heckman.model import HIGHEST_R_HAT
from partid.core.saturated.model import Model
from partid.results.record import Record, Result
from partid.support import digits

_HECKMAN_FAULTS = {
    "heckman_poor_fit": "a poor fit to the data",
    "heckman_no_instrument": "unreliable without an instrument",
    "crosscheck_disagrees": "in doubt, as R disagrees",
}


def why_excluded(record: Record, result: Result) -> str | None:
    """Why a model should not be used, to follow "is"; None if there is no such reason."""
    if result.status != "ok":
        return "contradicted by the data" if result.status == "contradicted" else "not computed"
    if not isinstance(result.model, Heckman):
        return None
    codes = {warning.code for warning in record.warnings}
    faults = [fault for code, fault in _HECKMAN_FAULTS.items() if code in codes]
    if result.diagnostics.get("r_hat", 1) > HIGHEST_R_HAT:
        faults.append("not computed reliably")
    # Heckman assumes an exact instrument and more, so it falls with that assumption.
    if any(
        other.status == "contradicted"
        and isinstance(model := other.model, Model)
        and model.instrument == ExactInstrument()
        and not any(model.biases)
        for other in record.results
    ):
        faults.append("built on the contradicted instrument")
    return faults[0] if faults else None


def exclusions_text(record: Record, results: Iterable[Result]) -> str:
    """Those of `results` that have a fault, as "a and b (why); c (why)"."""
    names: dict[str, list[str]] = {}
    for result in results:
        if exclusion := why_excluded(record, result):
            names.setdefault(exclusion, []).append(result.name)
    return "; ".join(f"{digits.listed(each)} ({why})" for why, each in names.items())


def marked(record: Record, result: Result) -> str:
    """A model's name, with a dagger if it should not be used."""
    return f"{result.name} †" if why_excluded(record, result) else result.name


def marks_note(record: Record, results: Iterable[Result]) -> str:
    """What the daggers of `marked` mean, if there are any."""
    text = exclusions_text(record, results)
    return f"† Do not use: {text}. " if text else ""


def excluded_rows(record: Record, results: Iterable[Result]) -> list[int]:
    """The places of the models that should not be used."""
    return [i for i, result in enumerate(results) if why_excluded(record, result)]
