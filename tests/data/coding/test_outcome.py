import pandas as pd
import pytest

from tests.data.helpers import by_arm, codes, read, refusal


def both_arms(values):
    return pd.DataFrame({"y": [*values] * 2, "arm": [0] * len(values) + [1] * len(values)})


@pytest.mark.parametrize(
    ("values", "keywords", "counts", "words", "warnings"),
    [
        ([1, "1.0", 0, ".", "NA", ".a"], {}, [1, 2, 3], ("1", "0"), []),
        (["Yes", "Yes", "YES ", "No"], {}, [1, 3, 0], ("Yes", "No"), []),
        ([True, False, False], {"event": 0}, [1, 2, 0], ("false", "true"), []),
        ([1, 0, 0], {"event": True}, [2, 1, 0], ("1", "0"), []),
        ([1, 0, 99, -9], {"missing": [99.0, "-9"]}, [1, 1, 2], ("1", "0"), []),
        (["None", "mild"], {"event": "MILD"}, [1, 1, 0], ("mild", "None"), []),
        (["dead", "alive", "alive"], {"non_event": "alive"}, [2, 1, 0], ("dead", "alive"), []),
        (["Y", None], {"non_event": ""}, [1, 1, 0], ("Y", "blank"), []),
        (["Y", None], {}, [0, 1, 1], ("Y", "n"), ["only_events"]),
        ([0, 0, None], {}, [2, 0, 1], ("1", "0"), ["no_events"]),
        (["no"], {"event": "yes"}, [1, 0, 0], ("yes", "no"), ["no_events"]),
        (["alive"], {"event": "dead"}, [1, 0, 0], ("dead", "alive"), ["no_events"]),
        (list("abcd"), {"event": ["a", "b"]}, [2, 2, 0], ("a or b", "c or d"), ["levels_pooled"]),
        (list("abc"), {"event": "a", "non_event": ["b", "c"]}, [2, 1, 0], ("a", "b or c"), []),
        ([1, 4, 4.5, 7, None], {"event": "<=4"}, [2, 2, 1], ("<= 4", "> 4"), []),
        ([1, 4, 7], {"non_event": ">4"}, [1, 2, 0], ("<= 4", "> 4"), []),
        ([1, 7, 99], {"event": "<4", "non_event": 99}, [2, 1, 0], ("< 4", ">= 4 or 99"), []),
        ([1, 7, 9], {"event": "<4"}, [2, 1, 0], ("< 4", ">= 4"), ["possible_missing_code"]),
        ([1, 2, 4, 5, 8], {"event": "<3"}, [3, 2, 0], ("< 3", ">= 3"), ["possible_missing_code"]),
        ([0, 7, 52, 555], {"event": "<8"}, [2, 2, 0], ("< 8", ">= 8"), ["possible_missing_code"]),
        ([1, 3, 5, 7, 8], {"event": "<3"}, [4, 1, 0], ("< 3", ">= 3"), []),
        (["+", "-", "-"], {"event": "+"}, [2, 1, 0], ("+", "-"), []),
        (["Lost", "Not lost"], {"event": "lost"}, [1, 1, 0], ("Lost", "Not lost"), []),
        (["Lost", "Not lost"], {"non_event": "not lost"}, [1, 1, 0], ("Lost", "Not lost"), []),
        (["won", "lost"], {"event": "won", "non_event": "lost"}, [1, 1, 0], ("won", "lost"), []),
        ([">=50%", "<50%"], {"event": ">=50%"}, [1, 1, 0], (">=50%", "<50%"), []),
        ([0, 99, 100], {"event": ">50"}, [1, 2, 0], ("> 50", "<= 50"), []),
        ([94, 95, 96, 97, 98, 99], {"event": "<95"}, [5, 1, 0], ("< 95", ">= 95"), []),
        ([-20, -9, 3], {"event": "<0"}, [1, 2, 0], ("< 0", ">= 0"), []),
        (["<50", 40, 120], {"event": "<50"}, [1, 2, 0], ("< 50", ">= 50"), []),
        (["<50", ">=50"], {"event": "<50"}, [1, 1, 0], ("<50", ">=50"), []),
    ],
)
def test_codings(values, keywords, counts, words, warnings):
    trial = read(both_arms(values), "y ~ arm", **keywords)
    assert by_arm(trial) == [counts, counts]
    assert (trial.event, trial.non_event) == words
    assert codes(trial) == warnings


@pytest.mark.parametrize(
    ("values", "keywords", "fix"),
    [
        ([0, 1, 99], {}, 'missing="99"'),
        ([0, 1, 2], {}, 'missing="2"'),
        ([0, 0, 1, 2], {"event": 1}, 'missing="2"'),
        ([1, 99], {"event": 1}, 'missing="99"'),
        (["yes", "no", "unknown"], {}, 'missing="unknown"'),
        (["cured", "ill", "Unknown"], {}, 'missing="Unknown"'),
        (["yes", "no", "unknown", "unknown"], {"event": "yes"}, 'missing="unknown"'),
        (["CR", "PR", "PD", "NE"], {"event": ["CR", "PR"]}, 'missing="NE"'),
        (["a", "b", "c"], {"event": "a", "non_event": "b"}, 'missing="c"'),
        ([1, 7, 99], {"event": "<=4"}, 'missing="99"'),
        ([1, 5, 9], {"event": "<=4"}, 'missing="9"'),
        ([0, 50, -9], {"event": "<=4"}, 'missing="-9"'),
        ([-30, 20, -99], {"event": "<0"}, 'missing="-99"'),
        ([1, 7, "refused"], {"event": "<=4"}, 'missing="refused"'),
        ([1, 4, 7], {"event": "<4", "non_event": ">4"}, "neither"),
        ([1, 2], {}, 'holds "1", "2". Say which with `event`'),
        (list(range(8)), {}, 'as in event="<=4"'),
        (["alive", "dead"], {}, "`event`"),
        (["yes", "no"], {"event": "yse"}, 'Nobody has "yse"'),
        (["yes"], {"event": "1"}, 'Nobody has "1"'),
        (["cured"], {"event": "curd"}, 'Nobody has "curd"'),
        (["CR", "PR", "PD"], {"event": ["CR", "RP"]}, 'Nobody has "RP"'),
        (["won", "lost"], {"event": "won"}, 'say non_event="lost"'),
        (["20%", "80%"], {"event": ">=50"}, "these values are text"),
        (["20%", "80%"], {"event": ">=50", "non_event": "<50"}, "these values are text"),
        ([0.2, 0.8], {"event": ">=50%"}, "one plain number"),
        ([3, 20], {"event": "<=basval/2"}, "one plain number"),
        ([1, 2, 3], {"event": "1,2"}, 'Nobody has "1,2"'),
        (["CR", "PR", "PD"], {"event": "CR, PR"}, "give a list in `event`"),
        ([0, 1], {"event": 1, "missing": 1}, "more than one"),
        ([None, None], {}, "No outcome was observed"),
    ],
)
def test_doubtful_outcomes_are_refused_with_the_fix(values, keywords, fix):
    assert fix in refusal(both_arms(values), "y ~ arm", **keywords)


def test_single_precision_does_not_move_a_value_across_the_limit():
    data = both_arms([4.1, 4.0]).astype({"y": "float32"})
    assert by_arm(read(data, "y ~ arm", event=">=4.1"))[0] == [1, 1, 0]


def test_values_in_rows_that_are_left_out_do_not_matter():
    data = pd.concat([both_arms([0, 1]), pd.DataFrame({"y": ["?"], "arm": [2]})])
    assert by_arm(read(data, "y ~ arm", treated=1, control=0)) == [[1, 1, 0]] * 2
