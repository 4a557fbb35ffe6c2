"""Conditions, formulas and cuts that are written as R would have them."""

import pandas as pd
import pytest

from tests.data.helpers import codes, read, refusal, sample

SEX = [0, 1, None, 1, 1, 1, None, None, 1, 0]


def messages(trial):
    return " ".join(warning.message for warning in trial.warnings)


@pytest.mark.parametrize(("keywords", "unit"), [({}, "rows"), ({"id": "id"}, "people")])
def test_blanks_that_pass_an_inequality_are_counted(keywords, unit):
    data = sample(sex=SEX, id=range(10), adult=[1] * 7 + [0] + [1] * 2)
    trial = read(data, where=["sex!=0", "adult=1"], **keywords)
    assert f'Kept: 2 {unit} with no value of "sex"' in messages(trial)
    trial = read(data, where=["sex!=0", "sex!="], **keywords)
    assert (trial.account.people, "where_blank_kept" in codes(trial)) == (5, False)


def test_nobody_is_advised_to_drop_missing_outcomes():
    assert "where_blank_kept" not in codes(read(sample(), where="y!=7"))


def test_na_is_shown_and_points_to_a_blank():
    data = pd.concat([sample()] * 5).assign(score=[None, *range(49)])
    said = messages(read(data, where="score!=NA"))
    assert 'equal to "NA"' in said
    assert 'write where="score!="' in said
    assert 'equal to "99"' in messages(read(data, where="score!=99"))
    assert 'write where="score="' in refusal(data, where="score=NA")


@pytest.mark.parametrize(
    "where", ["sex!=0 & arm!=0", "sex==1|arm==1", "sex!=0 and arm>0", "sex!=0 & !is.na(sex)"]
)
def test_conditions_that_run_together_are_refused(where):
    assert "Give each condition separately" in refusal(sample(sex=SEX), where=where)


def test_a_level_may_look_like_two_conditions():
    data = sample(band=[">40 & <50"] + ["other"] * 9)
    assert read(data, where="band!=>40 & <50").account.people == 9


@pytest.mark.parametrize(
    ("formula", "advice"),
    [
        ("y > 3 ~ arm", 'event=">3"'),
        ("I(y <= 3) ~ arm", 'event="<=3"'),
        ('y == "yes" ~ arm', 'say event="yes"'),
        ("y != 0 ~ arm", 'non_event="0"'),
        ("y ~ arm == 1", "`treated`"),
        ("y ~ arm | age > 40", 'cut="age=40", which makes <40 and >=40'),
        ("y ~ arm + I(age > 40)", 'cut="age=40"'),
        ("y ~ arm | cut(age, c(0, 40, Inf))", "`cut`"),
        ("y ~ arm + ordered(age)", "factor(age)"),
    ],
)
def test_an_expression_points_to_the_option_that_does_its_work(formula, advice):
    assert advice in refusal(sample(age=range(10)), formula)


@pytest.mark.parametrize(
    ("cut", "advice"),
    [
        ({"site": [0, 40, float("inf")]}, "only the finite inner points"),
        ("age=40", 'Add "age" to the formula'),
        ("y=1", 'event=">=1"'),
        (["site=1", "site=2"], "twice"),
    ],
)
def test_a_cut_that_cannot_be_made_says_what_to_do(cut, advice):
    assert advice in refusal(sample(age=range(10)), cut=cut)
