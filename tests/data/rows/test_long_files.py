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


@pytest.mark.parametrize("name", ["IMPUTNM", "AIMPNUM", "MI", "m"])
def test_stacked_imputations_under_other_names_are_refused(name):
    data = stacked(name, range(1, 6)).drop(columns="kid")
    assert f'"{name}" numbers 5 ' in refused(data, "y ~ arm")[1]


@pytest.mark.parametrize("risk", [0.03, 0.5])
def test_m_may_be_the_month_in_which_different_people_came(risk):
    y = np.random.default_rng(0).random(600) < risk
    data = pd.DataFrame({"m": np.arange(600) // 200 + 1, "arm": np.arange(600) % 2, "y": y})
    assert read(data, "y ~ arm").account.people == 600


def visits(allocation):
    """200 people, numbered afresh at each of 4 sites, of whom 40 have no last row."""
    rng = np.random.default_rng(0)
    arms = rng.integers(0, 2, 200) if allocation == "random" else np.arange(200) % 2
    rows = [(i // 50, i % 50, arms[i], t) for i in range(200) for t in (1, 2, 3) if t < 3 or i % 5]
    data = pd.DataFrame(rows, columns=["site", "number", "arm", "t"])
    return data.assign(y=rng.integers(0, 2, len(data)))


@pytest.mark.parametrize(
    ("allocation", "site", "number", "formula"),
    [
        ("random", "site", "number", "y ~ arm"),
        ("random", "unit", "number", "y ~ arm"),
        ("random", "unit", "patient", "y ~ arm"),
        ("random", "site", "number", "y ~ arm + site"),
        ("random", "site", "number", "y ~ 1"),
        ("alternate", "site", "number", "y ~ arm"),
        ("alternate", "site", "patient", "y ~ arm"),
    ],
)
def test_an_identifier_of_two_columns_is_found(allocation, site, number, formula):
    data = visits(allocation).rename(columns={"site": site, "number": number})
    advice = f'id=["{site}", "{number}"]'
    (warning,) = read(data, formula, where="t=3").warnings
    assert warning.code == "absent_not_counted"
    assert (advice in warning.message, " 40 " in warning.message) == (True, True)
    assert read(data, formula, where="t=3", id=[site, number]).account.added_missing == 40
    (warning,) = read(data, formula).warnings
    assert (warning.code, advice in warning.message) == ("several_visits", True)


def test_numbers_that_restart_at_each_site_are_no_repeats():
    data = visits("random").query("t == 1").rename(columns={"number": "patient"})
    assert not codes(read(data, "y ~ arm"))


def test_an_identifier_is_found_though_the_screening_row_has_no_arm():
    data = visits("random")
    data = data.assign(number=data.site * 100 + data.number, arm=data.arm.where(data.t > 1))
    (warning,) = read(data.drop(columns="site"), "y ~ arm", where="t=3").warnings
    assert ('id="number"' in warning.message, " 40 " in warning.message) == (True, True)


@pytest.mark.parametrize(("name", "first"), [("sex", "F"), ("sex", "M"), ("role", "F")])
def test_couples_are_not_taken_for_people_with_two_visits(name, first):
    data = pd.DataFrame(
        {"ward": np.arange(60) // 2, "arm": np.arange(60) // 30, "y": [0, 1, 1] * 20}
    )
    data[name] = [first, "M"] + ["F", "M"] * 29
    assert not codes(read(data, "y ~ arm", where=f"{name}=F"))
