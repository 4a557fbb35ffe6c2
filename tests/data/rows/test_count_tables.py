import pandas as pd
import pytest

from partid.trial import Account
from tests.data.helpers import COUNTS, codes, read, refusal, sample, written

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


@pytest.mark.parametrize(
    ("data", "formula", "name"),
    [
        (LONG, "y ~ arm | site", "n"),
        (LONG.rename(columns={"n": "len"}), "y ~ arm", "len"),
        (LONG.rename(columns={"n": "Anzahl"}), "y ~ arm | site", "Anzahl"),
        (sample().groupby(["arm", "y"], dropna=False).size(), "y ~ arm", "0"),
    ],
)
def test_a_count_column_that_is_not_named_warns(data, formula, name):
    (warning,) = read(data, formula).warnings
    assert (warning.code, f'count="{name}"' in warning.message) == ("count_not_used", True)
    assert read(data, formula, count=name).account.people == 10


def read_wide(names, reader=read):
    table = WIDE.set_axis(["arm", "site", *names.split()], axis=1)
    return reader(table, "~ arm | site", count=names.split())


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        ("events non_events missing", "Reorder"),
        ("n_events others n_missing", "Reorder"),
        ("yes no lost", "Reorder"),
        ("1 0 NA", "Reorder"),
        ("responders non.responders NA", "Reorder"),
        ("missing well ill", "Reorder"),
        ("n events missing", "like a total"),
        ("well ill Total", "like a total"),
    ],
)
def test_names_that_contradict_their_places(names, cause):
    assert cause in read_wide(names, refusal)


@pytest.mark.parametrize(
    "names", ["no yes lost", "N Y NA", "0 1 NA", "1 2 3", "not_lost lost gone", "won lost missing"]
)
def test_names_that_do_not(names):
    assert read_wide(names).counts.tolist() == COUNTS


@pytest.mark.parametrize("formula", ["y ~ arm", "y ~ arm | site"])
def test_totals_by_any_name_warn(formula):
    table = pd.concat([LONG, LONG.assign(site="Gesamt")])
    assert codes(read(table, formula, count="n")) == ["possible_totals"]
    assert not codes(read(table, formula, count="n", where="site!=Gesamt"))


def test_levels_that_only_resemble_totals():
    twins = pd.concat([LONG.assign(site="a"), LONG.assign(site="b")])
    assert not codes(read(twins, count="n"))
    mirrored = pd.concat([LONG, LONG.assign(site="c", arm=1 - LONG.arm)])
    assert not codes(read(mirrored, count="n"))


def test_a_cross_table_with_no_name_for_the_arm(tmp_path):
    path = written(tmp_path, '"","0","1","NA"\n"0",30,20,10\n"1",15,33,12\n')
    assert "name no outcome" in refusal(path, "y ~ arm")
    assert "first column has no name" in refusal(path, "~ arm", count=["0", "1", "NA"])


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
    assert "does not apply" in refusal(WIDE, None, event=1)
