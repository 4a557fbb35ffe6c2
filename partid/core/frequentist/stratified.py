"""The analyses of a risk difference that is common to several strata."""

import numpy as np

from partid.core.cells import EVENTS, Floats
from partid.core.frequentist.result import Adjusted, rounding_variance
from partid.core.frequentist.score import (
    critical_value,
    stratified_interval,
    stratified_score,
    stratum_weights,
    two_sided,
)
from partid.core.pooled.rows import Rows

STRATIFIED = SCORE, MANTEL_HAENSZEL = "stratified_miettinen_nurminen", "mantel_haenszel"


def stratified_analyses(rows: Rows, level: float) -> tuple[Adjusted, ...]:
    """Of two arms with nobody missing. Both have the Cochran-Mantel-Haenszel test's p-value."""
    events, people = _by_stratum(rows)
    both = people.all(axis=0)
    if not both.any():
        return tuple(Adjusted(name, left_out="no stratum holds both arms") for name in STRATIFIED)
    note = ""
    if unused := people[:, ~both].sum():
        note = (
            f"strata with one arm get no weight, and hold {unused:,.0f} of the "
            f"{people.sum():,.0f} people"
        )
    events, people = events[:, both], people[:, both]
    risks = (events / people) @ stratum_weights(people)
    p_value, estimate = two_sided(stratified_score(events, people)), risks[1] - risks[0]
    score = Adjusted.of(SCORE, risks, stratified_interval(events, people, level), p_value, note)
    variance = _sato_variance(events, people, estimate)
    if variance < rounding_variance(people.sum()) or not (events * (people - events)).any():
        why = "outcomes do not vary within any arm of a stratum, so there is no standard error"
        return score, Adjusted(MANTEL_HAENSZEL, left_out=why)
    reach = critical_value(level) * np.sqrt(variance)
    ends = estimate - reach, estimate + reach
    return score, Adjusted.of(MANTEL_HAENSZEL, risks, ends, p_value, note)


def _by_stratum(rows: Rows) -> tuple[Floats, Floats]:
    """Events and people, `[arm, stratum]`, in each combination of the covariates' levels."""
    stratum = np.zeros_like(rows.arm)
    for term in rows.covariates:
        if term.levels is not None:
            stratum = stratum * (term.levels.max() + 1) + term.levels
            if stratum.max() > len(stratum):
                stratum = np.unique(stratum, return_inverse=True)[1]
    events, people = (
        np.bincount(2 * stratum + rows.arm, count, 2 * stratum.max() + 2).reshape(-1, 2).T
        for count in (rows.count * (rows.outcome == EVENTS), rows.count)
    )
    return events.astype(np.float64), people.astype(np.float64)


def _sato_variance(events: Floats, people: Floats, estimate: float) -> float:
    """Sato, Biometrics 1989;45:1323. It holds for a few large strata, and for many thin ones."""
    (control, treated), total = events / people, people.sum(axis=0)
    weights = people.prod(axis=0) / total
    slopes = (people[1] * (control - 0.5) - people[0] * (treated - 0.5)) / total
    discordant = (treated * (1 - control) + control * (1 - treated)) / 2
    return float(weights @ (estimate * slopes + discordant) / weights.sum() ** 2)
