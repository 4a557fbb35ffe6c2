"""Codes and look-alikes in the columns other than the outcome."""

import pytest

from tests.data.helpers import codes, read, refusal, sample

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
