"""Any text in an option gives a result or a PartidError, and what is kept means the same again."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from partid.data import DataOptions, read_sample
from partid.errors import PartidError
from tests.data.helpers import sample

PIECES = [
    *"~+|`*:^(),=<>!≤\"' \n\0-.1",
    *("y", "arm", "site", "id", "a", "factor(", "nan", "1e999", "0", "mar", "imor(", "(blank)"),
]
TEXT = st.lists(st.sampled_from(PIECES) | st.text(max_size=2), max_size=7).map("".join)
# Each option as it is written, with places for random text.
FORMS = {
    "formula": "y{}~arm+{}site{}",
    "where": "site{}={}a{}",
    "cut": "site{}={}1{}",
    "event": "{}<{}1{}",
    "missing": "{}site={}a{}",
    "merge": "site{}:b{}=a{}",
    "earlier": "x{}:site{}=a{}",
    "assume": "a{}={}mar{}",
}
DATA = sample(id=range(10), why=["a"] * 10)
SEEDED = settings(max_examples=60, derandomize=True, database=None, deadline=None)


@pytest.mark.parametrize("name", FORMS)
@SEEDED
@given(alone=TEXT, parts=st.tuples(*[st.just("") | TEXT] * 3))
def test_any_text(name, alone, parts):
    for text in (alone, FORMS[name].format(*parts)):
        keywords = {"formula": "y ~ arm + site", "id": "id", "reason": "why", name: text}
        try:
            options = DataOptions.of(**keywords)
        except PartidError:
            continue
        assert DataOptions.of(**options.as_keywords()) == options
        with suppress(PartidError):
            assert read_sample(DATA, options).trial.counts.sum() <= 10


@pytest.mark.parametrize("name", FORMS)
@pytest.mark.parametrize("piece", [" ", "a ", '"', "factor(a)+"])
def test_long_text_does_not_hang(name, piece):
    text = FORMS[name].format(*[piece * 3000] * 3) + "`"
    with suppress(PartidError):
        assert DataOptions.of(id="id", reason="why", **{name: text}).as_keywords()
