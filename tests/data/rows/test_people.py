import random

import pandas as pd
import pytest

from partid.data.formats import decoding
from partid.trial import Account
from tests.data.helpers import by_arm, codes, read, refusal

# In each arm: an event, a non-event, a drop-out, a man who stays, a man who drops out, and a
# woman who never came.
SUBJECTS = pd.DataFrame(
    {"id": [f"P-{i}" for i in range(12)], "arm": [0] * 6 + [1] * 6, "sex": list("FFFMMF") * 2}
)
OUTCOMES = [(0, 1), (1, 0), (1,), (0, 1), (1,), ()] * 2
VISITS = pd.DataFrame(
    {**person, "occasion": occasion, "y": y}
    for person, outcomes in zip(SUBJECTS.to_dict("records"), OUTCOMES, strict=True)
    for occasion, y in enumerate(outcomes, 1)
)
WOMEN = ["occasion=2", "sex=F"]


def read_visits(data=VISITS, where="occasion=2", **keywords):
    return read(data, "y ~ arm", id="id", where=where, **keywords)


def refuse_visits(data=VISITS, where="occasion=2", **keywords):
    return refusal(data, "y ~ arm", id="id", where=where, **keywords)


def test_people_with_no_row_at_the_visit_are_missing():
    trial = read_visits()
    assert by_arm(trial) == [[1, 2, 2]] * 2
    assert trial.account == Account(16, 10, 10, filtered=10, added_missing=4)
    assert codes(trial) == ["added_as_missing", "no_subjects_file"]


def test_people_with_no_row_at_all_come_from_the_subjects():
    trial = read_visits(VISITS.drop(columns="arm"), subjects=SUBJECTS)
    assert by_arm(trial) == [[1, 2, 3]] * 2
    assert codes(trial) == ["added_as_missing"]


def test_a_subgroups_outsiders_do_not_come_back_as_missing():
    assert by_arm(read_visits(where=WOMEN)) == [[1, 1, 1]] * 2
    for data in (VISITS, VISITS.drop(columns="sex")):
        trial = read_visits(data, WOMEN, subjects=SUBJECTS)
        assert by_arm(trial) == [[1, 1, 2]] * 2
        assert "4 people outside" in trial.warnings[1].message
        assert not any("P-" in warning.message for warning in trial.warnings)


def test_a_third_arm_does_not_come_back_as_missing():
    data = pd.concat([VISITS, VISITS.assign(arm=2, id=VISITS.id + "x")])
    assert by_arm(read_visits(data, treated=1, control=0)) == [[1, 2, 2]] * 2
    assert by_arm(read_visits(data, ["occasion=2", "arm!=2"])) == [[1, 2, 2]] * 2


def test_imputed_rows_warn_and_can_be_made_missing_even_with_one_row_each():
    last = VISITS.drop_duplicates("id", keep="last")
    data = last.assign(DTYPE=last.occasion.map({1: "LOCF", 2: ""}))
    assert codes(read(data, "y ~ arm")) == ["imputed_values"]
    assert codes(read(data, "y ~ arm", where="DTYPE=")) == ["absent_not_counted"]
    assert by_arm(read_visits(data, "DTYPE=")) == [[1, 2, 2]] * 2


def test_identifiers_that_are_equal_only_as_numbers_stay_apart():
    ids = dict(zip(SUBJECTS.id, [f"1.{i}" for i in range(1, 13)], strict=True))
    ids["P-1"] = "1.100"
    data = VISITS.assign(id=VISITS.id.map(ids))
    assert by_arm(read_visits(data)) == [[1, 2, 2]] * 2


def test_an_identifier_meets_itself_as_a_float():
    data = VISITS.assign(id=VISITS.id.str[2:] + ".0")
    assert by_arm(read_visits(data, subjects=SUBJECTS.assign(id=range(12)))) == [[1, 2, 3]] * 2


def test_a_value_written_once_needs_saying_and_then_covers_the_person():
    data = VISITS.assign(sex=VISITS.sex.where(VISITS.occasion == 1))
    assert 'person_columns="sex"' in refuse_visits(data, WOMEN)
    assert by_arm(read_visits(data, WOMEN, person_columns="sex")) == [[1, 1, 1]] * 2
    assert read_visits(data, covariates="sex").counts[0, 1, 0].tolist() == [0, 1, 1]


def test_a_flag_with_one_slip_does_not_turn_the_excluded_into_missing():
    data = VISITS.assign(sex=["M", *VISITS.sex[1:]])
    assert "Cannot tell" in refuse_visits(data, WOMEN)
    assert "differs between the rows of 1 person" in refuse_visits(
        data, WOMEN, person_columns="sex"
    )


def test_an_age_at_each_visit_does_not_turn_the_young_into_missing():
    data = VISITS.assign(age=VISITS.sex.map({"F": 70, "M": 30}) + VISITS.occasion)
    assert "Cannot tell" in refuse_visits(data, ["occasion=2", "age>=65"])


def test_a_last_visit_needs_saying():
    data = VISITS.drop_duplicates("id", keep="last").rename(columns={"occasion": "last_visit"})
    assert "Cannot tell" in refuse_visits(data, "last_visit=2")
    assert by_arm(read_visits(data, "last_visit=2", visit_columns="last_visit"))[0] == [1, 2, 2]


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"where": None}, "more than one row for 6 people"),
        ({"data": VISITS.assign(id=[None, *VISITS.id[1:]])}, '"id" is missing in row 1'),
        ({"data": VISITS.assign(arm=[1, *VISITS.arm[1:]])}, '"arm" differs'),
        ({"subjects": SUBJECTS[1:]}, "lacks 1 person"),
        ({"subjects": pd.concat([SUBJECTS, SUBJECTS[:1]])}, "once each"),
        ({"subjects": SUBJECTS.assign(arm=1 - SUBJECTS.arm)}, 'disagree about "arm"'),
        ({"subjects": SUBJECTS[["id"]]}, '"arm" is not known for the 2 people'),
        ({"subjects": SUBJECTS[["id", "arm"]], "where": WOMEN}, '"sex" picks people'),
        ({"subjects": SUBJECTS[["arm"]]}, 'no column "id"'),
        ({"person_columns": "sex"}, "must name a column"),
        ({"where": "id=P-99"}, "No row has"),
    ],
)
def test_refusals_name_the_cause_and_nobody(keywords, cause):
    message = refuse_visits(**keywords)
    assert cause in message
    assert "P-" not in message


def test_both_tables_may_be_sheets_of_one_workbook(tmp_path):
    path = tmp_path / "trial.xlsx"
    with pd.ExcelWriter(path) as book:
        VISITS.drop(columns="arm").to_excel(book, sheet_name="visits", index=False)
        SUBJECTS.to_excel(book, sheet_name="subjects", index=False)
    trial = read_visits(path, subjects=path)
    assert (by_arm(trial), len(trial.sources)) == ([[1, 2, 3]] * 2, 2)


@pytest.mark.parametrize("seed", range(15))
def test_long_files_give_the_counts_of_one_row_a_person(seed, tmp_path, monkeypatch):
    rng = random.Random(seed)
    people = pd.DataFrame(
        {
            "id": f"{i:04}",
            "arm": rng.choice(["placebo", "high", "low"]),
            "site": rng.choice(["a", "b", "a", "b", None]),
            "ITTFL": rng.choice("YYYN"),
            "y": rng.choice([0, 1]),
            "visits": rng.choice([0, 1, 2, 3, 3, 3]),
        }
        for i in range(150)
    )
    long = people.loc[people.index.repeat(people.visits), ["id", "y", "ITTFL"]]
    long["step"] = long.groupby("id").cumcount() + 1
    long.sample(frac=1, random_state=seed).to_csv(tmp_path / "long.csv", index=False)
    monkeypatch.setattr(decoding, "BLOCK_CHARACTERS", 500)
    shared = {"treated": "high", "incomplete": rng.choice(["drop", "level"])}
    expected = read(people.assign(y=people.y.where(people.visits == 3)), where="ITTFL=Y", **shared)
    trial = read(
        tmp_path / "long.csv",
        id="id",
        subjects=people.drop(columns="y"),
        where=["step=3", "ITTFL=Y"],
        **shared,
    )
    assert trial.counts.tolist() == expected.counts.tolist()
    account = trial.account
    left = account.read - account.filtered - sum(account.dropped.values()) + account.added_missing
    assert (account.read, left) == (len(long), account.analysed)
    assert account.analysed == trial.counts.sum()
