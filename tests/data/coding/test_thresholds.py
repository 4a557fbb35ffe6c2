"""Values that were computed, and codes that look like outcomes."""

import pytest

from tests.data.helpers import by_arm, read, refused, sample

COMPUTED = [(7.7 - 8.2, -0.5), (8.3 - 7.8, 0.5), (0.1 + 0.2 - 0.3, 0), (1000.1 - 1000, 0.1)]


@pytest.mark.parametrize(("value", "limit"), COMPUTED)
@pytest.mark.parametrize("sign", ["<", "<=", ">", ">="])
def test_a_computed_value_is_on_the_threshold(value, limit, sign):
    assert value != limit
    computed, exact = ([at, limit - 1, limit + 1, at, at] * 2 for at in (value, limit))
    for role, formula, keywords in (
        ("y", "y ~ arm", {"event": f"{sign}{limit}"}),
        ("x", "y ~ arm", {"where": f"x{sign}{limit}"}),
        ("x", "y ~ arm", {"where": f"x={limit}"}),
        ("x", "y ~ arm | x", {"cut": f"x={limit}"}),
    ):
        first, second = (
            read(sample(**{"y": [0, 1] * 5, role: values}), formula, **keywords).counts.tolist()
            for values in (computed, exact)
        )
        assert first == second


def test_a_value_near_the_threshold_is_not_on_it():
    data = sample(y=[-0.5, -0.4999999, -0.5000001, -0.4999999, -0.5] * 2)
    assert by_arm(read(data, event="<=-0.5")) == [[2, 3, 0]] * 2


@pytest.mark.parametrize("code", ["NI", "NASK", "ASKU", "NAVU", "MSK", "INV", "Not asked (NASK)"])
def test_redcaps_codes_are_never_non_events_by_default(code):
    data = sample(y=["CR", "PR", "SD", "PD", code] * 2)
    assert refused(data, "y ~ arm", event=["CR", "PR"])[0] == "missing"
    assert by_arm(read(data, event=["CR", "PR"], missing=code)) == [[2, 2, 1]] * 2


def test_ni_may_be_the_opposite_of_i():
    assert by_arm(read(sample(y=["I", "NI"] * 5), event="I")) == [[2, 3, 0], [3, 2, 0]]
