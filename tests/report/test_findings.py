"""The sentences of page one follow from the numbers."""

from dataclasses import replace

import numpy as np
import pytest

from partid import PartidError
from partid.report.findings import findings_of, tipping_of
from partid.report.options import ReportOptions
from partid.results.tables import summary_table
from tests.report.fits import (
    COMPLETE,
    FALSE_INSTRUMENT,
    FRAGILE,
    INSTRUMENTED,
    NULL,
    ROBUST,
    WEAK,
    fit,
)


def changed(record, **parts):
    return replace(record, comparisons=(replace(record.comparison(), **parts),))


def said(record, **keywords):
    options = ReportOptions.of(**keywords)
    record = record.comparison()
    findings = findings_of(record, options, tipping_of(record, options))
    return findings.headline, " ".join(findings.paragraphs.values())


def row(record, model):
    return summary_table(record).set_index("model").loc[model]


def interval(record, model):
    return f"{row(record, model).conf_low:.3f} to {row(record, model).conf_high:.3f}"


@pytest.mark.parametrize(("step", "word", "other"), [(1, "more", "fewer"), (-1, "fewer", "more")])
def test_a_clear_effect_survives_anything_in_either_direction(step, word, other):
    record = fit(ROBUST[::step])
    headline, text = said(record)
    assert headline == (
        f"The finding of {word} events with treatment survives, whatever happened to those who "
        "are missing."
    )
    estimate = row(record, "mar").estimate
    assert f"is {estimate:.3f}, or about {abs(estimate) * 100:.0f} {word} events per 100" in text
    assert f"{interval(record, 'mar')}, shows {word} events" in text
    assert "no tipping point" in text
    assert f"{other} events" not in text
    assert "rests on the prior" not in text


@pytest.mark.parametrize("step", [1, -1])
def test_sat_clearing_zero_is_not_called_free_of_assumptions(step):
    record = fit(FRAGILE[::step])
    sat = row(record, "sat")
    assert sat.conf_low * sat.conf_high > 0 > sat.bound_low * sat.bound_high
    for primary in (None, "sat"):
        headline, text = said(record, primary=primary)
        assert "every model fitted, but the missing outcomes could overturn it." in headline
        assert f"anywhere from {sat.bound_low:.3f} to {sat.bound_high:.3f}" in text
        assert "Under sat the interval clears 0 although" in text
        assert "rests on the prior" in text
        assert "that conclusion is lost if" in text


def test_a_null_effect_is_inconclusive_and_not_no_effect():
    headline, text = said(fit(NULL))
    assert headline == "The trial is inconclusive under every model fitted."
    assert "does not show that the arms are alike" in text
    assert "The interval includes 0 under mar and sat." in text


def test_models_that_disagree_are_each_named():
    headline, text = said(fit(WEAK))
    assert headline.endswith("depends on what is assumed about the missing outcomes.")
    assert "the interval lies above 0 under mar; it includes 0 under sat." in text


def test_models_on_opposite_sides_are_not_counted_as_agreeing():
    against = "against=control:odds-ratio(200,400)+treated:odds-ratio(0.002,0.004)"
    headline, text = said(fit(WEAK, models=["mar", against]))
    assert "depends on what is assumed" in headline
    assert "lies above 0 under mar; it lies below 0 under against." in text


def test_the_most_favourable_model_never_leads():
    kind = "kind=control:odds-ratio(0.01,0.02)+treated:odds-ratio(50,100)"
    record = fit(NULL, models=[kind, "mar"])
    assert row(record, "kind").conf_low > 0
    headline, text = said(record)
    assert headline.startswith("The trial is inconclusive under missing at random")
    assert interval(record, "mar") in text
    assert interval(record, "kind") not in text


def test_the_primary_model_leads_although_another_is_conclusive():
    record = fit(WEAK)
    headline, text = said(record, primary="SAT")
    assert headline.startswith("The trial is inconclusive under the primary model")
    assert text.startswith("Under the primary model, sat, the risk difference")
    assert interval(record, "sat") in text


def test_an_unknown_primary_model_is_refused_with_the_choices():
    with pytest.raises(PartidError, match="Choose from mar, sat") as caught:
        said(fit(NULL), primary="heckman")
    assert caught.value.argument == "primary"


@pytest.fixture(scope="module")
def contradicted():
    return fit(FALSE_INSTRUMENT, models=["mar", "sat", "sat-or-1", "heckman"])


def test_a_contradicted_model_is_excluded_with_heckman(contradicted):
    headline, text = said(contradicted)
    assert "every model fitted" not in headline
    assert "Excluded: sat-or-1 (contradicted by the data); heckman (" in text
    assert interval(contradicted, "sat-or-1") not in text


def test_heckman_falls_with_the_exact_instrument_even_if_its_own_test_passes(contradicted):
    warnings = tuple(n for n in contradicted.warnings if not n.code.startswith("heckman"))
    _, text = said(replace(contradicted, warnings=warnings))
    assert "heckman (built on the contradicted instrument)" in text


def test_a_contradicted_primary_model_gives_no_conclusion(contradicted):
    headline, text = said(contradicted, primary="sat-or-1")
    assert headline == (
        "The primary model, sat-or-1, is contradicted by the data, so it gives no conclusion."
    )
    assert text.startswith("For comparison only: ")
    assert interval(contradicted, "sat-or-1") not in text


def test_a_model_that_was_not_computed():
    record = fit(FALSE_INSTRUMENT, models=["mar", "sat-or-1"], method="rejection")
    assert row(record, "sat-or-1").status == "not_computed"
    assert "Excluded: sat-or-1 (not computed)." in said(record)[1]
    assert "sat-or-1, is not computed, so it gives no" in said(record, primary="sat-or-1")[0]
    alone = changed(record, results=record.comparison().results[1:])
    assert said(alone)[0].startswith("No model that was fitted can be used")


@pytest.mark.parametrize(
    ("level", "shown", "opening"),
    [(0.5, "50%", "The finding of more"), (0.995, "99.5%", "The trial is inconclusive")],
)
def test_any_level(level, shown, opening):
    record = fit(WEAK, level=level, draws=10_000)
    headline, text = said(record)
    assert headline.startswith(opening)
    assert f"Its {shown} credible interval, {interval(record, 'mar')}," in text
    assert "95% " not in text


@pytest.mark.parametrize(
    ("step", "event_is", "word"),
    [(1, "good", "benefit"), (1, "bad", "harm"), (-1, "good", "harm"), (-1, "bad", "benefit")],
)
def test_benefit_and_harm_follow_the_event(step, event_is, word):
    record = fit(FRAGILE[::step])
    told = " ".join(said(record, event_is=event_is))
    assert told.startswith(f"The finding of {word} (")
    assert {"benefit": "harm", "harm": "benefit"}[word] not in told
    untold = " ".join(said(record) + said(record, margin=0.05))
    assert "benefit" not in untold
    assert "harm" not in untold


def test_a_margin_replaces_zero():
    record = fit(NULL)
    headline, text = said(record, margin=-0.2, event_is="good")
    claim = "a risk difference above the margin of -0.2"
    assert headline.startswith(f"The finding of non-inferiority ({claim}) holds")
    for event_is in (None, "bad"):
        other, _ = said(record, margin=-0.2, event_is=event_is)
        assert other.startswith(f"The finding of {claim} holds")
    assert "shows non-inferiority" in text
    assert "lies above the margin under mar and sat" in text
    headline, text = said(record, margin=-0.02, event_is="good")
    assert headline.startswith("The trial is inconclusive about the margin of -0.02")
    assert "does not show non-inferiority" in text


def test_a_margin_of_the_wrong_sign_is_questioned():
    assert "For non-inferiority, give" in said(fit(NULL), margin=0.1, event_is="good")[1]


def test_a_fit_without_mar_and_sat_states_the_same_starting_point_and_bounds():
    full = fit(INSTRUMENTED, models=["mar", "sat", "sat-or-1"])
    _, text = said(fit(INSTRUMENTED, models=["sat-or-1"]))
    sat = row(full, "sat")
    assert interval(full, "mar") in text
    assert f"{sat.bound_low:.3f} to {sat.bound_high:.3f}" in text
    assert "The interval lies above 0 under sat-or-1." in text


def test_mar_alone_does_not_pass_for_robust():
    headline, _ = said(fit(FRAGILE, models="mar"))
    assert "the one model fitted, but the missing outcomes could overturn it." in headline


def test_nothing_missing():
    headline, text = said(fit(COMPLETE))
    assert headline == "The finding of more events with treatment stands: no outcome is missing."
    assert "missing" not in text
    level = [(75, 75, 0)]
    assert said(fit((level, level)))[0].endswith("inconclusive, although no outcome is missing.")


def test_an_interval_that_ends_within_simulation_error_of_the_line_is_named():
    record = fit(FRAGILE)
    edge = float(np.round(row(record, "sat").conf_low, 4))
    assert "Under sat it ends within simulation error of the margin" in said(record, margin=edge)[1]
    assert "simulation error" not in said(record, margin=-0.5)[1]
    assert "simulation error" not in said(fit(ROBUST, draws=20))[1]


def test_no_tipping_point_is_not_enough_where_the_limits_of_the_bounds_reach_the_line():
    record, options = fit(FRAGILE), ReportOptions.of()
    untipped = replace(tipping_of(record.comparison(), options), nearest=None)
    assert findings_of(record.comparison(), options, untipped).headline.endswith("but only just.")


@pytest.mark.parametrize(
    ("arms", "margin"),
    [
        pytest.param(([(30, 0, 0)] * 10, [(90, 0, 0)] * 10), 0, id="no events"),
        pytest.param(([(29, 1, 1)] * 3 + [(30, 0, 0)] * 7, [(88, 2, 0)] * 10), 0.025, id="margin"),
    ],
)
def test_a_finding_that_the_prior_alone_makes_is_no_conclusion(arms, margin):
    record = fit(arms, levels="abcdefghij", models=["mar", "sat"])
    assert row(record, "mar").conf_high < margin
    headline, text = said(record, margin=margin, event_is="bad")
    assert "that the prior adds" in text
    assert "shows" not in text
    assert headline.startswith("No conclusion can be drawn")
    assert "comes from the prior" in headline


def test_a_finding_that_only_an_extreme_belief_overturns_says_so():
    record = fit(([(160, 40, 90)], [(50, 150, 90)]), models="mar")
    tipping = tipping_of(record.comparison(), ReportOptions.of())
    assert max(map(abs, tipping.nearest.log_odds_ratios)) > np.log(10)
    assert "over tenfold apart" in said(record)[0]
    assert said(fit(WEAK, models="mar"))[0].endswith("could overturn it.")


def test_the_primary_models_assumption_is_stated():
    _, text = said(fit(FRAGILE, bias="negative"), primary="sat-neg")
    assert "is less common among those who are missing" in text


def test_no_tipping_point_is_given_for_a_conclusion_that_the_prior_made():
    arms = [(28, 0, 2)] * 10, [(85, 0, 5)] * 10
    record = fit(arms, levels="abcdefghij", models=["mar", "light=prior(.01,.01,.01,.01)"])
    assert row(record, "mar").conf_high < 0
    assert "benefit" not in said(record, primary="light", event_is="bad")[1]


def test_a_primary_mar_has_its_own_tipping_point():
    record = fit(([(14, 6, 3)], [(7, 13, 3)]), models=["mar", "strong=mar+prior(10,10,1,1)"])
    tipping = tipping_of(record.comparison(), ReportOptions.of(primary="strong"))
    assert tipping.mar.estimate == pytest.approx(row(record, "strong").estimate)


FEW_MISSING = (
    [(92, 11, 2), (108, 15, 0), (78, 18, 0), (75, 9, 2)],
    [(95, 10, 1), (114, 10, 0), (81, 15, 0), (68, 15, 4)],
)


@pytest.mark.parametrize("step", [1, -1])
def test_the_real_missing_are_not_blamed_for_what_only_the_priors_missing_can_do(step):
    options = {"levels": "abcd", "models": ["mar", "sat"]}
    control, treated = FEW_MISSING
    worst = [(a + k, b, 0) for a, b, k in control], [(a, b + k, 0) for a, b, k in treated]
    filled = row(fit(worst[::step], **options), "mar")
    assert 0.045 < max(step * filled.conf_low, step * filled.conf_high) < 0.055

    record = fit(FEW_MISSING[::step], **options)
    headline, text = said(record, margin=step * 0.06)
    assert "survives the missing outcomes, although the prior's allowance" in headline
    assert "only because the prior counts as 8 more missing people in each arm" in text
    assert "missing in the treated arm had the event" not in text
    assert "rests on the prior" not in text

    headline, text = said(record, margin=step * 0.043)
    assert "the missing outcomes could overturn it" in headline
    assert "partly because the prior counts as 8 more missing people" in text
    assert "more missing people" not in said(fit(FRAGILE))[1]


def test_a_conclusion_that_the_real_missing_cannot_reach_is_not_offered():
    record = fit(FEW_MISSING, levels="abcd", models="mar")
    control, treated = FEW_MISSING
    best = [(a, b + k, 0) for a, b, k in control], [(a + k, b, 0) for a, b, k in treated]
    assert row(fit(best, levels="abcd", models="mar"), "mar").conf_high > 0.02
    headline, text = said(record, margin=0.02)
    assert headline.startswith("The trial is inconclusive")
    assert "no outcomes for the people who are really missing would do that" in text


def test_sat_that_clears_zero_only_once_split_into_cells_says_so():
    split = fit(([(20, 10, 12)] * 4, [(12, 18, 12)] * 4), levels="abcd", models=["mar", "sat"])
    totals = row(fit(([(80, 40, 48)], [(48, 72, 48)])), "sat")
    assert totals.conf_low < 0 < row(split, "sat").conf_low
    assert (
        f"totals the interval is {totals.conf_low:.2f} to {totals.conf_high:.2f}" in said(split)[1]
    )
    assert "splitting" not in said(fit(FRAGILE))[1]
    assert "splitting" not in said(fit([arm * 2 for arm in FRAGILE], models="sat"))[1]


def test_being_worse_than_the_margin_is_named():
    headline, _ = said(fit(ROBUST), margin=0.05, event_is="bad")
    assert headline.startswith("The finding of inferiority (a risk difference above the margin")
