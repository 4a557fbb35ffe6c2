"""Checking a refusal by its argument and by the names and values that it holds."""

from contextlib import contextmanager

import pytest

from partid import PartidError


def lacking(message, *parts):
    """The parts that a message does not hold, wherever its lines were wrapped."""
    text = " ".join(str(message).split())
    return [part for part in parts if part not in text]


@contextmanager
def refused(argument, *parts):
    """Expect a `PartidError` about `argument`, whose message holds each of `parts`."""
    with pytest.raises(PartidError) as caught:
        yield
    found = caught.value.argument, lacking(caught.value, *parts)
    assert found == (argument, []), f"{found}: {caught.value}"
