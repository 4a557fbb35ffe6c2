import re

import numpy as np
import pytest
from pypdf import PdfReader

from partid import simulate
from partid.report.pdf import pdf_problem
from partid.studies.comparison import by_setting, published
from partid.studies.generators import STUDIES
from partid.studies.measures import Measures, fit_warnings
from partid.studies.simulation import MODELS, summarise
from partid.studies.simulation_report import write_simulation_reports
from tests.messages import lacking, refused


@pytest.fixture(scope="module")
def first():
    return simulate(1, runs=8, draws=1000, seed=1)


@pytest.fixture(scope="module")
def second():
    return simulate(2, runs=1, draws=200, seed=1)


@pytest.mark.slow
def test_the_heckman_generated_rows_match_the_papers_table(first):
    # The full study's tolerances, widened by three of this short one's simulation errors.
    rows = [row for _, rows in by_setting(first) for row in rows[:6]][:12]
    for row in rows:
        assert row["generator"] == "heckman"
        for column, tolerance in (("width", 0.03), ("acceptance_rate", 0.08)):
            if theirs := published(row, column):
                assert abs(row[column] - float(theirs)) < tolerance + 3 * row[f"{column}_mcse"]


@pytest.mark.slow
def test_every_setting_has_every_model_and_a_published_row(first, second):
    for study, results in ((1, first), (2, second)):
        blocks = dict(by_setting(results))
        assert tuple(blocks) == STUDIES[study]
        for rows in blocks.values():
            assert tuple(row["model"] for row in rows) == MODELS
            assert 0.08 < float(published(rows[-1], "width")) < 0.11
    assert len(MODELS) == 8


@pytest.mark.slow
def test_a_posterior_that_the_paper_gave_up_on_still_counts_over_all_runs(second):
    row = second.iloc[4]
    assert (row["model"], row["missing"], row["instrument_valid"]) == ("sat-or-1-pos", 0.2, False)
    assert row["computed"] == 0
    assert np.isnan(row[["coverage", "width"]].astype(float)).all()
    assert 0.05 < row["width_all"] < 0.3
    assert row["bayes_factor"] > 1000


def test_the_rule_for_giving_up_and_the_simulation_errors():
    fits = Measures(
        psi=np.zeros(4),
        low=np.array([-0.1, 0.1, -0.3, 0.2]),
        high=np.array([0.1, 0.5, 0.3, 1.0]),
        log_bayes_factor=np.log([1.0, 4, 4, 16]),
        acceptance_rate=np.array([0.2, 0.021, 0.019, 0.002]),
        prior_acceptance_rate=np.full(4, 0.2),
        rate_is_upper_limit=np.zeros(4),
    )
    expected = {
        "computed": 0.5,
        "computed_mcse": 0.25,
        "coverage": 0.5,
        "coverage_mcse": 0.5 / 2**0.5,
        "width": 0.3,
        "width_mcse": 0.1,
        "coverage_all": 0.5,
        "width_all": 0.5,
        "acceptance_rate": 0.0605,
        "bayes_factor": 4,
        "bayes_factor_mcse": 4 * np.log(4) * (2 / 3) ** 0.5 / 2,
        "rate_ratio": 0.2 / (0.2 * 0.021 * 0.019 * 0.002) ** 0.25,
    }
    row = summarise(fits)
    assert {name: row[name] for name in expected} == pytest.approx(expected)


def test_a_fit_that_went_wrong_is_reported():
    fits = Measures(np.zeros(3), np.array([0.0, np.nan, 0.0]), np.ones(3), np.array([1, 1, 0]))
    warned, lost = fit_warnings("Case", "heckman", fits)
    assert not lacking(warned, "Case", "heckman", "warned", "2 of 3")
    assert not lacking(lost, "Case", "heckman", "interval", "1 of 3")


@pytest.mark.slow
def test_the_report_sets_our_figures_beside_the_papers(first, tmp_path):
    write_simulation_reports(first, [tmp_path / "study.html"])
    html = (tmp_path / "study.html").read_text()
    row = re.search(r">sat-or-1</th>(.*?)</tr>", html, re.DOTALL)[1]
    cells = re.findall(r">([^<>]+)</td>", row)
    assert cells[1::2] == ["0.81", "0.21", "–", "0.99", "0.20"]
    assert cells[8] == f"{first['width'][1]:.3f}"
    assert "arXiv 2308.07319" in html
    assert "--study 1 --runs 8 --draws 1000 --seed 1" in html


@pytest.mark.slow
def test_too_few_draws_are_warned_of(first, second):
    assert "draws=400" in second.attrs["warnings"][0]
    assert not any("draws=" in warning for warning in first.attrs["warnings"])


@pytest.mark.slow
def test_the_report_says_what_it_cannot_explain_or_estimate(first, second, tmp_path):
    for name, results in (("first", first), ("second", second)):
        write_simulation_reports(results, [tmp_path / f"{name}.html"])
    one, two = ((tmp_path / f"{name}.html").read_text() for name in ("first", "second"))
    assert not lacking(two, "1e-5")
    assert "1.000 ± 0.000" not in one
    assert ">8 of 8<" in one
    assert " 0.31 " in one  # The 95% limit of a share that is 0 in 8 runs.


@pytest.mark.skipif(bool(pdf_problem()), reason="the PDF libraries are not installed")
@pytest.mark.slow
def test_the_report_as_a_pdf(first, tmp_path):
    write_simulation_reports(first, [tmp_path / "study.pdf"])
    pages = [page.extract_text() for page in PdfReader(tmp_path / "study.pdf").pages]
    text = "".join(pages)
    assert pages[-1].count("oracle") >= 2
    assert all(text.count(setting.name) == 2 for setting in STUDIES[1])


@pytest.mark.parametrize(
    ("options", "argument", "named"),
    [
        ({"study": 3}, "study", ["`study`", "1 to 2"]),
        ({"study": 1, "draws": 0}, "draws", ["`draws`"]),
        ({"study": 1, "report": "study.rtf"}, "path", ["study.rtf", ".html", ".pdf"]),
        ({"study": 1, "report": "a.html", "checkpoint": "a.html"}, "path", ["a.html", "replace"]),
    ],
)
def test_bad_options_are_refused_before_any_run(options, argument, named, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with refused(argument, *named):
        simulate(**options)
    assert not list(tmp_path.iterdir())
