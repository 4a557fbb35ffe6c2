"""A family that is only registered reaches every output."""

import pytest

import partid
from partid.families.base import FAMILIES, register
from tests.families.toy import FixedRisk
from tests.trials import fit_counts

COUNTS = [[[59, 19, 19]], [[29, 29, 39]]]


@pytest.fixture(scope="module")
def fit():
    register(FixedRisk)
    yield fit_counts(COUNTS, "y ~ x", models=["mar", "coin", "sure=fixed(1)"], draws=4000)
    FAMILIES.remove(FixedRisk)


def test_it_is_in_the_summary(fit):
    summary = fit.summary().set_index("model")
    coin = summary.loc["coin"]
    assert coin["estimate"] == pytest.approx((30 + 20 - 20 - 10) / 100, abs=4 * coin["mcse"])
    assert list(summary["usable"]) == [True, True, False]


def test_it_is_in_the_json_and_the_print(fit):
    coin, sure = fit.to_dict()["models"][1:]
    assert coin["assumption"] == "The missing had y = 1 with probability 0.5."
    assert (coin["fault"], sure["fault"]) == (None, "too sure of itself")
    assert "sure †" in repr(fit)


def test_it_is_saved(fit, tmp_path):
    loaded = partid.load(fit.save(tmp_path / "fit.json"))
    assert loaded.draws("coin").equals(fit.draws("coin"))
    assert loaded.to_dict() == fit.to_dict()


def test_it_can_lead_and_the_analyses_that_it_lacks_pass_it_by(fit):
    assert [fit.verdict(primary=name).loc[0, "code"] for name in ("coin", "sure")] == [
        "assumption_decides",
        "unusable",
    ]
    assert list(fit.limiting_posterior()["model"]) == ["mar"]


@pytest.mark.slow
def test_it_is_in_the_report(fit, tmp_path):
    text = fit.report(tmp_path / "report.html", primary="coin").read_text()
    assert "with probability 0.5" in text
    assert "too sure of itself" in text
