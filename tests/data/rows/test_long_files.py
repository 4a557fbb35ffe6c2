"""Earlier visits, reasons, identifiers and stacked copies, in files with several rows a person."""

import numpy as np
import pandas as pd
import pytest

from tests.data.helpers import by_arm, codes, people, read, refused, sampled
from tests.trials import real_trial

WIDE = people(arms=("control", "drug", "other")).assign(kid=range(240))
FIRST = WIDE.assign(svy=1, y=WIDE.score.abs().round(3))
LONG = pd.concat([FIRST, WIDE.dropna().assign(svy=2)], ignore_index=True)[
    ["kid", "svy", "arm", "site", "y"]
]
LAST = {"id": "kid", "where": "svy=2"}
COUNTS = by_arm(read(WIDE, "y ~ arm"))


def test_an_earlier_visit_is_as_if_reshaped_by_hand():
    data = pd.concat([LONG.assign(test="a"), LONG.assign(test="b", y=7)]).iloc[1:]
    data.loc[(data.kid == 1) & (data.svy == 1), "y"] = -9
    options = {"id": "kid", "where": ["svy=2", "test=a"], "earlier": {"first": {"svy": 1}}}
    data = pd.concat([data, LONG.iloc[:1].assign(test="b")])
    rows = sampled(data, "y ~ arm", auxiliary="first", missing=-9, **options).rows
    wide = WIDE.assign(first=FIRST.y.where(WIDE.kid > 1))
    expected = sampled(wide, "y ~ arm", auxiliary="first").rows
    np.testing.assert_array_equal(rows.auxiliaries[0].values, expected.auxiliaries[0].values)
    assert rows.outcome.tolist() == expected.outcome.tolist()


@pytest.mark.parametrize(
    ("earlier", "auxiliary", "argument"),
    [
        ("first:svy=3", "first", "earlier"),
        ("first:svy>0", "first", "earlier"),
        ("first:svy=1", None, "earlier"),
        ("site:svy=1", "site", "earlier"),
        ("first:svy=2", "first", "auxiliary"),
    ],
)
def test_an_earlier_visit_that_cannot_be_used(earlier, auxiliary, argument):
    assert refused(LONG, "y ~ arm", earlier=earlier, auxiliary=auxiliary, **LAST)[0] == argument


def test_a_reason_may_be_in_either_file():
    expected = read(WIDE, "y ~ arm", reason="why").design.reasons
    listed = read(LONG, "y ~ arm", reason="why", subjects=WIDE[["kid", "why"]], **LAST)
    in_data = read(LONG.merge(WIDE[["kid", "why"]]), "y ~ arm", reason="why", **LAST)
    assert listed.design.reasons == in_data.design.reasons == expected


def test_a_message_names_the_row_of_the_file_that_has_the_column(tmp_path):
    listing = WIDE[["kid", "w"]].iloc[::-1].assign(w=lambda d: d.w.where(d.kid != 237))
    listing.to_csv(tmp_path / "all.csv", index=False)
    message = refused(LONG, "y ~ arm", weights="w", subjects=tmp_path / "all.csv", **LAST)[1]
    assert f"line 4 of {tmp_path / 'all.csv'}" in message


def test_two_columns_name_a_person():
    data = LONG.assign(site=LONG.kid // 60, kid=LONG.kid % 60)
    assert "rows 1," in refused(data, "y ~ arm", id="kid", where="svy=1")[1]
    assert by_arm(read(data, "y ~ arm + site", id=["site", "kid"], where="svy=2")) == COUNTS


def test_a_conflict_matters_only_in_someone_who_is_analysed():
    extra = pd.DataFrame({"kid": [2], "svy": [0], "arm": ["fourth"], "site": ["a"]})
    data = pd.concat([extra, LONG])
    assert by_arm(read(data, "y ~ arm", treated="drug", **LAST)) == COUNTS[:2]
    assert "rows 1" in refused(data, "y ~ arm", treated="other", **LAST)[1]
    trial = read(data, "y ~ arm", treated="other", id="kid", where=["svy=2", "kid!=2"])
    assert trial.account.people == 159


@pytest.mark.parametrize("formula", ["y ~ arm", "y ~ 1"])
def test_an_identifier_is_known_by_its_shape(formula):
    (warning,) = read(LONG, formula, where="svy=2").warnings
    assert warning.code == "absent_not_counted"
    assert 'id="kid"' in warning.message
    assert f" {WIDE.y.isna().sum()} " in warning.message
    assert codes(read(LONG, formula, event=">0.5")) == ["several_visits"]


@pytest.mark.parametrize("formula", ["y ~ arm", "y ~ 1"])
@pytest.mark.parametrize("where", [None, "sex=F", "age=40", "site!=a"])
def test_measurements_and_clusters_are_not_taken_for_people(formula, where):
    data = people(1200).assign(school=np.arange(1200) % 60, mass=lambda d: d.score.round(2))
    assert not codes(read(data, formula, where=where))


def stacked(name, copies):
    filled = WIDE.fillna({"y": 1})
    return pd.concat([(filled if copy else WIDE).assign(**{name: copy}) for copy in copies])


@pytest.mark.parametrize("name", ["_Imputation_", ".imp", "_mi_m", "Imputation_", "X.imp", "imp"])
@pytest.mark.parametrize("keywords", [{}, {"id": "kid"}])
def test_stacked_imputations_are_refused(name, keywords):
    for copies in (range(3), range(1, 4)):
        argument, message = refused(stacked(name, copies), "y ~ arm", **keywords)
        assert (argument, name in message) == ("where", True)


def test_the_original_copy_can_be_picked_and_an_imputed_one_warns():
    data = stacked(".imp", range(3)).rename(columns={"kid": "id"})
    trial = read(data, "y ~ arm", where=".imp=0")
    assert (by_arm(trial), codes(trial)) == (COUNTS, [])
    assert codes(read(data, "y ~ arm", where=".imp=1")) == ["imputed_values"]


@pytest.mark.parametrize("imp", [np.arange(240) % 2 + 1, np.arange(240) % 3 + 1])
def test_imp_may_be_a_medicine(imp):
    assert by_arm(read(WIDE.assign(imp=imp), "y ~ arm")) == COUNTS


@pytest.mark.slow
def test_wash_benefits_as_packaged():
    data = real_trial("washb_bangladesh_anthro.rda")
    subjects = real_trial("washb_bangladesh_track_compound.rda")
    options = {"where": ["svy=2", "childid=T1"], "id": "dataid", "subjects": subjects}
    trial = read(data, "lazminus2 ~ tr", treated="Nutrition", **options)
    assert by_arm(trial) == [[652, 448, 282], [379, 185, 135]]
