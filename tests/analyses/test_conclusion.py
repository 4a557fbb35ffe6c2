"""The words for an interval, in every case."""

import pytest

from partid.analyses.conclusion import Question
from partid.errors import PartidError, spelling

UP, DOWN, ACROSS = (0.02, 0.3), (-0.3, -0.02), (-0.05, 0.05)
POINTS = "more than 10 percentage points"


@pytest.mark.parametrize(
    ("event_is", "interval", "words"),
    [
        (None, UP, "shows more events with treatment"),
        (None, DOWN, "shows fewer events with treatment"),
        ("good", UP, "shows more events with treatment, a benefit"),
        ("good", DOWN, "shows fewer events with treatment, a harm"),
        ("bad", UP, "shows more events with treatment, a harm"),
        ("BAD", DOWN, "shows fewer events with treatment, a benefit"),
        ("good", ACROSS, "leaves open whether there are more or fewer events with treatment"),
        (None, (0.0, 0.2), "leaves open whether there are more or fewer events with treatment"),
    ],
)
def test_without_a_margin(event_is, interval, words):
    assert Question.of(None, event_is).phrase(*interval) == words


@pytest.mark.parametrize(
    ("margin", "event_is", "side", "meaning"),
    [
        (-0.1, "good", "above", "shows non-inferiority"),
        (-0.1, "good", "spans", "does not show non-inferiority"),
        (-0.1, "good", "below", f"shows that treatment is worse by {POINTS}"),
        (0.1, "bad", "below", "shows non-inferiority"),
        (0.1, "bad", "spans", "does not show non-inferiority"),
        (0.1, "bad", "above", f"shows that treatment is worse by {POINTS}"),
        (0.1, "good", "above", f"shows a benefit of {POINTS}"),
        (0.1, "good", "spans", f"leaves open a benefit of {POINTS}"),
        (0.1, "good", "below", f"rules out a benefit of {POINTS}"),
        (-0.1, "bad", "below", f"shows a benefit of {POINTS}"),
        (-0.1, "bad", "above", f"rules out a benefit of {POINTS}"),
        (0.1, None, "above", f"shows a rise in events with treatment of {POINTS}"),
        (0.1, None, "below", f"rules out a rise in events with treatment of {POINTS}"),
        (-0.1, None, "above", f"rules out a fall in events with treatment of {POINTS}"),
        (-0.1, None, "spans", f"leaves open a fall in events with treatment of {POINTS}"),
        (-0.1, None, "below", f"shows a fall in events with treatment of {POINTS}"),
    ],
)
def test_with_a_margin(margin, event_is, side, meaning):
    place = "includes" if side == "spans" else f"lies {side}"
    words = Question.of(margin, event_is).finding(side)
    assert words == f"{place} the margin of {margin}, which {meaning}"


def test_a_margin_does_not_hide_that_zero_is_excluded():
    phrase = Question.of(-0.1, "good").phrase
    assert phrase(*ACROSS).endswith("shows non-inferiority")
    assert phrase(*UP).endswith("; it also shows more events with treatment, a benefit")
    assert phrase(-0.08, -0.01).endswith("; it also shows fewer events with treatment, a harm")
    assert "also" not in phrase(-0.3, -0.2)


def test_a_margin_on_the_side_of_benefit_is_flagged():
    with spelling("cli"):
        assert Question.of(0.1, "good").warning.endswith("give --margin -0.1.")
    assert Question.of(-0.1, "bad").warning.endswith("give margin=0.1.")
    for usual in [(-0.1, "good"), (0.1, "bad"), (0.1, None), (0, "good"), (0, "bad")]:
        assert Question.of(*usual).warning is None


@pytest.mark.parametrize("margin", [10, -1, float("nan"), "wide", True])
def test_a_margin_that_is_no_risk_difference_is_refused(margin):
    with pytest.raises(PartidError, match="between -1 and 1"):
        Question.of(margin)
