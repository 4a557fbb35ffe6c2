import pandas as pd
import pytest

from partid.trial import Account
from tests.data.helpers import COUNTS, codes, read, refusal, sample

LONG = sample().value_counts(dropna=False).rename("n").reset_index()
WIDE = pd.DataFrame(
    [[arm, "ab"[site], *COUNTS[arm][0][site]] for arm in (0, 1) for site in (0, 1)],
    columns=["treatment", "instrument", "non_events", "events", "missing"],
)


def with_row(table, *row):
    return pd.concat([table, pd.DataFrame([row], columns=table.columns)])


def test_a_long_table_is_its_rows_and_a_zero_makes_no_level():
    trial = read(with_row(LONG, 1, "c", 99, 0), count="n")
    assert trial.counts.tolist() == COUNTS
    assert trial.account == Account(len(LONG) + 1, len(LONG) + 1, 10)


def test_a_count_column_that_is_not_named_warns():
    assert codes(read(LONG)) == ["count_not_used"]


def test_a_wide_table_with_named_columns():
    table = WIDE.set_axis(["arm", "site", "well", "ill", "lost"], axis=1)
    trial = read(table, "~ arm | site", count=["well", "ill", "lost"])
    assert (trial.counts.tolist(), trial.event) == (COUNTS, "ill")


def test_the_counts_of_a_fit_need_no_options():
    assert read(WIDE.assign(covariates=None), None).counts.tolist() == COUNTS
    assert read(WIDE.assign(instrument=None), None).instrument is None
    assert codes(read(WIDE, "~ treatment")) == ["column_implied"]


def test_joined_covariates_are_split_again():
    table = WIDE.assign(instrument=None, covariates=["sex=F, age=>=10", "sex=F, age=<10"] * 2)
    trial = read(table, None)
    assert [factor.name for factor in trial.covariates] == ["sex", "age"]
    assert trial.strata == (("F", "<10"), ("F", ">=10"))
    assert trial.counts[0, :, 0].tolist() == COUNTS[0][0][::-1]


@pytest.mark.parametrize("count", [-1, 1.5, None, "many", 1e30, float("inf")])
def test_a_count_is_a_whole_number(count):
    assert 'count column "n"' in refusal(with_row(LONG, 1, "a", 1, count), count="n")


def test_counts_that_add_up_to_too_many():
    assert "past the limit" in refusal(LONG.assign(n=10**10), count="n")


@pytest.mark.parametrize(
    "rows",
    [
        [("Total", None, 4, 3, 3)],
        [(None, None, 4, 3, 3)],
        [(0, "Total", 3, 1, 1)],
        [(0, "All sites", 3, 1, 1), (1, "All sites", 1, 2, 2)],
    ],
)
def test_totals_are_never_counted(rows):
    table = pd.concat([WIDE, pd.DataFrame(rows, columns=WIDE.columns)])
    assert "look like totals" in refusal(table, None, treated=1, control=0, incomplete="level")


@pytest.mark.parametrize("name", ["Total", "All"])
def test_totals_in_a_column_that_is_not_used(name):
    table = pd.concat([LONG, LONG.assign(site=name)])
    assert "look like totals" in refusal(table, "y ~ arm", count="n")
    assert read(table, "y ~ arm", count="n", where=f"site!={name}").account.people == 10


def test_a_total_of_outcomes_is_not_offered_as_missing():
    assert "look like totals" in refusal(with_row(LONG, 0, "a", "Total", 4), count="n")


def test_an_operation_called_total_is_a_level():
    assert read(sample(site=["total", "partial", "none"] * 3 + ["none"])).cells.levels == 3


def test_what_a_table_lacks_is_named():
    assert "Name the outcome" in refusal(sample(), None, treatment="arm")
    assert "Name the treatment" in refusal(sample(), None, outcome="y")
    assert "does not apply" in refusal(WIDE, None, event=1)
