import json
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace

import numpy as np
import pytest
from scipy.special import ndtr

import partid.fitting.crosscheck
from partid.core.heckman import maximise
from partid.errors import PartidError
from partid.fitting.crosscheck import compare, crosscheck, request
from partid.support import r_session
from tests.core.heckman.tables import (
    PRETERM,
    REFERENCE,
    SURVEY,
    random_cells,
    reference_counts,
    trial_of,
)
from tests.messages import lacking

EXAMPLE = trial_of(reference_counts("example-1"))


@pytest.fixture
def robjects():
    try:
        return r_session.robjects()
    except PartidError as gap:
        pytest.skip(str(gap))


@pytest.fixture
def sample_selection(robjects):
    try:
        r_session.require_sample_selection()
    except PartidError as gap:
        pytest.skip(f"The live comparison did not run. {gap}")


def stored_answer(name="example-1", **changes):
    """What sampleSelection found for a reference table, in the form of R's answer."""
    mle = REFERENCE[name]["mle"]
    errors = mle.get("standard_errors", [np.nan] * 6)
    return {
        "rho": -0.99999,
        **mle,
        "selection_se": errors[:-3],
        "outcome_se": errors[-3:-1],
        "rho_se": errors[-1],
        "psi": ndtr(sum(mle["outcome"])) - ndtr(mle["outcome"][0]),
        "psi_se": None,
        "people": reference_counts(name).sum(),
        "r_version": "4.2.2",
        "package_version": ["1.2-12"],
        **changes,
    }


def test_agrees_with_a_stored_answer():
    result = compare(EXAMPLE, stored_answer())
    assert (result.verdict, result.warnings) == ("agree", ())
    assert (result.people, result.scaled_from, result.scaling) == (998, None, None)
    assert (result.r_version, result.package_version) == ("4.2.2", "1.2-12")
    assert [row.term for row in result.rows][2:] == [
        "Selection: site = B",
        "Outcome: Intercept",
        "Outcome: arm = drug",
        "ρ",
        "Log-likelihood",
        "Ψ",
    ]
    assert json.loads(json.dumps(asdict(result), allow_nan=False))["rows"][0]["r_se"] == 0.07288


def test_prints_both_programs_side_by_side():
    lines = str(compare(EXAMPLE, stored_answer())).splitlines()
    assert not lacking(lines[0], "1.2-12", "4.2.2", "998", "agree")
    assert lines[7].split() == ["ρ", "-0.8683", "0.0988", "-0.8683", "0.0988"]


def test_agrees_at_the_boundary_and_shows_no_standard_error():
    answer = stored_answer("example-2", rho_se=3.0)
    result = compare(trial_of(reference_counts("example-2")), answer)
    assert result.verdict == "agree at the boundary"
    assert {error for row in result.rows for error in (row.se, row.r_se)} == {None}


@pytest.mark.parametrize(
    "wrong",
    [
        {"outcome": [-0.14611, 0.5631]},
        {"selection": [0.05649, 0.16286, -0.9304]},
        {"rho": -0.85},
        {"rho_se": 0.11},
        {"psi": 0.22},
        {"log_likelihood": -977.9},
        {"log_likelihood": -978.1},
    ],
    ids=str,
)
def test_a_wrong_figure_from_r_disagrees(wrong):
    result = compare(EXAMPLE, stored_answer(**wrong))
    assert result.verdict == "disagree"
    assert [warning.code for warning in result.warnings] == ["crosscheck_disagrees"]


@pytest.mark.parametrize(
    ("faulty", "term"),
    [
        (lambda cells: replace(maximise(cells), outcome=(-0.146, 0.56)), "Outcome: arm = drug"),
        (lambda cells: maximise(cells, rho=-0.8), None),
    ],
)
def test_a_wrong_fit_of_ours_disagrees(monkeypatch, faulty, term):
    monkeypatch.setattr(partid.fitting.crosscheck, "maximise", faulty)
    result = compare(EXAMPLE, stored_answer())
    assert result.verdict == "disagree"
    ours, theirs = result.rows[-2].estimate, result.rows[-2].r_estimate
    assert (term or f"{theirs - ours:.2g}") in result.explanation


def test_a_true_point_below_the_maximum_is_r_stopping_short():
    short = asdict(maximise(EXAMPLE.cells, rho=-0.5))
    assert compare(EXAMPLE, stored_answer(**short)).verdict == "R stopped at a lower likelihood"


@pytest.mark.parametrize(
    "fault", [{"log_likelihood": np.nan}, {"selection": [0.1]}, {"people": 500}], ids=str
)
def test_an_unfinished_answer_is_an_error_and_no_verdict(fault):
    with pytest.raises(PartidError, match=next(iter(fault))) as error:
        compare(EXAMPLE, stored_answer(**fault))
    assert error.value.argument == "crosscheck"


def test_a_large_table_is_scaled_down_and_keeps_its_rare_counts():
    table = request(trial_of([[[0, 1, 10**6], [10**6] * 3], [[10**6] * 3, [10**6] * 3]]))
    assert table["non_events"] == [0, 200, 200, 200]
    assert table["events"] == [1, 200, 200, 200]


def test_a_table_too_wide_for_r_is_refused():
    with pytest.raises(PartidError, match=r"200.*220") as error:
        request(trial_of(np.ones((2, 11, 10, 3))))
    assert error.value.argument == "crosscheck"


def test_importing_does_not_start_r():
    code = "import sys, partid.fitting.crosscheck; print('rpy2' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


def test_r_probits_match_our_fit_with_rho_at_zero(robjects):
    trial = trial_of(random_cells(4, 2_000, levels=3, strata=2))
    table = request(trial)
    columns = {name: table[name] for name in ("treatment", "instrument", "events", "missing")}
    columns |= {"non_events": table["non_events"], "age": table["covariates"][0]}
    data = robjects.DataFrame({name: robjects.IntVector(each) for name, each in columns.items()})
    probit = robjects.r("""function(formula, data) {
        fit <- glm(formula, binomial("probit"), data, control = list(epsilon = 1e-12))
        coef(summary(fit))[, 1:2]
    }""")
    ours = maximise(trial.cells, rho=0)
    for formula, estimates, errors in [
        (
            "cbind(events + non_events, missing) ~ treatment + factor(instrument) + age",
            ours.selection,
            ours.selection_se,
        ),
        ("cbind(events, non_events) ~ treatment + age", ours.outcome, ours.outcome_se),
    ]:
        theirs = np.array(probit(robjects.Formula(formula), data))
        assert estimates == pytest.approx(theirs[:, 0], abs=1e-6)
        # glm uses the expected information, and we use the observed.
        assert errors == pytest.approx(theirs[:, 1], rel=0.02)


@pytest.mark.usefixtures("robjects")
def test_a_failure_in_r_is_an_error_and_no_verdict(monkeypatch, capfd):
    monkeypatch.setattr(r_session, "require_sample_selection", lambda: None)
    with pytest.raises(PartidError, match=r"events|install") as error:
        crosscheck(trial_of(reference_counts("small") * [1, 0, 1]))
    assert error.value.argument == "crosscheck"
    assert capfd.readouterr().out == ""


def random_tables(count, arms):
    return [
        random_cells(seed, 250, 2 + seed % 2, 1 + (seed % 5 == 0), arms) for seed in range(count)
    ]


@pytest.mark.slow
@pytest.mark.usefixtures("sample_selection")
@pytest.mark.parametrize(
    "tables",
    [list(map(reference_counts, REFERENCE)), random_tables(30, 2), [SURVEY, *random_tables(12, 1)]],
    ids=["reference", "random", "one group"],
)
def test_live_against_sample_selection(tables):
    results = [crosscheck(trial_of(table)) for table in tables]
    verdicts = [result.verdict for result in results]
    gap = max(abs(each.rows[-2].r_estimate - each.rows[-2].estimate) for each in results)
    print(Counter(verdicts), f"log-likelihoods differ by at most {gap:.0e}")
    at_boundary = [maximise(trial_of(table).cells).at_boundary for table in tables]
    assert verdicts == ["agree at the boundary" if each else "agree" for each in at_boundary]
    assert gap <= 1e-4


@pytest.mark.slow
@pytest.mark.usefixtures("sample_selection")
def test_live_on_a_large_table_with_infinite_coefficients(monkeypatch):
    monkeypatch.setattr(partid.fitting.crosscheck, "_MOST_PEOPLE", 400)
    result = crosscheck(trial_of(np.array(PRETERM) * 10_000))
    assert result.verdict == "agree at the boundary"
    assert result.scaled_from == 8_230_000
    assert not lacking(result.scaling, "8,230,000", str(result.people))
    assert result.rows[2].estimate is None


@pytest.mark.slow
@pytest.mark.usefixtures("sample_selection")
def test_live_from_a_second_thread():
    trial = trial_of(random_tables(1, 2)[0])
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(crosscheck, trial).result() == crosscheck(trial)
