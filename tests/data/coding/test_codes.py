"""Codes and look-alikes in the columns other than the outcome."""

import re

import pytest

from tests.data.helpers import by_arm, codes, read, refusal, refused, sample

AGES = [30, 45, 70, 66, 999, 35, 52, 68, 71, 999]
CUT = {"formula": "y ~ arm | age", "cut": "age=50"}


def test_a_declared_code_is_a_blank_to_a_filter():
    data = sample(age=AGES)
    trial = read(data, where="age>=65", missing="age=999")
    assert (trial.account.people, codes(trial)) == (4, ["where_blank", "only_events"])
    for where in ("age!=", "age!=999"):
        assert read(data, where=where, missing="age=999").account.people == 8


def test_a_filter_warns_of_an_undeclared_code_that_it_lets_through():
    assert codes(read(sample(age=AGES), where="age>=65")) == ["possible_missing_code"]
    assert not codes(read(sample(age=AGES), where="age<200"))


@pytest.mark.parametrize("code", [999, -9])
def test_a_code_is_not_cut(code):
    data = sample(age=[code if age == 999 else age for age in AGES])
    assert f'missing="age={code}"' in refusal(data, missing=code, **CUT)
    trial = read(data, missing=f"age={code}", incomplete="level", **CUT)
    assert trial.instrument.levels == ("<50", ">=50", "(missing)")


def test_a_doubtful_number_is_cut_with_a_warning():
    assert codes(read(sample(age=[*AGES[:4], 88] * 2), **CUT)) == ["possible_missing_code"]
    assert not codes(read(sample(age=[*AGES[:3], 85, 88] * 2), **CUT))


def test_a_bare_code_that_only_a_level_has_warns():
    (warning,) = read(sample(site=[1, 99] * 5), missing=99).warnings
    assert 'missing="site=99"' in warning.message


def test_levels_that_are_equal_only_as_numbers_warn():
    data = sample(site=["1.1", "1.10", "2", "2.0", "2"] * 2)
    (warning,) = read(data).warnings
    assert '"1.1", "1.10" were' in warning.message
    assert codes(read(data, "y ~ arm", where="site=1.10")) == ["levels_merged"]


def test_a_blank_arm_may_be_a_merged_cell():
    message = refusal(sample(arm=[0, *[None] * 4, 1, *[None] * 4]))
    assert message.index("merged cells") < message.index("drop")


@pytest.mark.parametrize(
    "code", ["-2.147484e+09", 2**31 - 1, 1 - 2**31, -32768, 8.98846567431158e307, -1.797e308]
)
def test_the_end_of_a_machines_numbers_is_no_score(code):
    data = sample(y=[10, 12, 24, code, 16, 20, 14, 18, code, 11])
    advised = re.search(r'missing="(.*)"', refusal(data, event="<=15"))[1]
    assert by_arm(read(data, event="<=15", missing=advised)) == [[2, 2, 1], [2, 2, 1]]


def test_such_a_number_among_its_like_is_used():
    data = sample(y=[20000, 32767, 41000, None, 25000, 32768, 14000, 38000, None, 50000])
    assert not codes(read(data, event="<=30000"))


@pytest.mark.parametrize("text", ["Don’t know", "Dont know", "N/D", "NaT", "Prefer not to answer"])
def test_words_for_not_known_are_not_made_non_events(text):
    data = sample(y=["CR", "PD", "PR", text, "SD"] * 2)
    assert f'missing="{text}"' in refusal(data, event=["CR", "PR"])


def test_an_outcome_of_ambiguous_numbers_alone_asks_for_the_decimal_mark():
    data = sample(y=["1,500", "2,500"] * 5)
    assert refused(data, "y ~ arm", event=">2")[0] == "decimal"
    assert by_arm(read(data, event=">2", decimal=",")) == [[3, 2, 0], [2, 3, 0]]


@pytest.mark.parametrize(
    ("control", "other", "warned"),
    [
        *(("placebo", slip, True) for slip in ("plcebo", "placbeo", "plasebo", "placeboo")),
        ("usual care", "usal care", True),
        *((a, b, False) for a, b in [("dose1", "dose2"), ("drugA", "drugB"), ("male", "female")]),
        *((a, b, False) for a, b in [("groupI", "groupII"), ("typical", "atypical")]),
    ],
)
def test_an_arm_that_is_a_keystroke_from_another_warns(control, other, warned):
    data = {"arm": [control] * 40 + [other] * 30 + ["active"] * 40, "y": [0, 1] * 55}
    assert ("similar_arms" in codes(read(data, "y ~ arm", control=control))) == warned
