import io
import threading

import pytest

from partid.support import progress
from partid.support.progress import progress_bar, shown


@pytest.fixture
def at_once(monkeypatch):
    monkeypatch.setattr(progress, "_SECONDS_BEFORE_SHOWING", 0)
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_DRAWS", 0)


def work():
    with progress_bar(2, "Outer") as outer:
        outer.update()
        with progress_bar(4, "Inner") as inner:
            inner.update()
        return outer.n, inner.n, threading.active_count()


@pytest.mark.usefixtures("at_once")
@pytest.mark.parametrize(
    ("wanted", "terminal", "module", "appears"),
    [
        (None, True, "io", True),
        (None, False, "io", False),
        (None, False, "ipykernel.iostream", True),
        (True, False, "io", True),
        (False, True, "io", False),
    ],
)
def test_progress_shows_where_it_is_watched(monkeypatch, wanted, terminal, module, appears):
    stream = type("Stream", (io.StringIO,), {"isatty": lambda _: terminal, "__module__": module})()
    monkeypatch.setattr("sys.stderr", stream)
    with shown(wanted):
        assert work() == (1, 1, threading.active_count())
    assert bool(stream.getvalue()) == appears


@pytest.mark.usefixtures("at_once")
def test_nested_bars_share_one_line_that_any_console_can_redraw(capsys):
    with shown(True):
        work()
    written = capsys.readouterr().err
    assert not {"\n", "\x1b"} & set(written)
    *_, last, wipe, end = written.split("\r")
    assert last.startswith("Outer:  50%")
    assert last.rstrip().endswith("Inner 25%")
    assert (wipe.strip(), end) == ("", "")


def test_quick_work_shows_nothing(capsys, monkeypatch):
    monkeypatch.setattr(progress, "_SECONDS_BEFORE_SHOWING", 60)
    with shown(True):
        work()
    assert capsys.readouterr().err == ""
