import multiprocessing
import os
import time

import pytest

from partid.support import ahead as module
from partid.support.ahead import ahead


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(module, "cores", lambda: 2)
    monkeypatch.setattr(module, "can_fork", lambda: True)


def test_the_work_is_done_in_another_process_only_if_a_core_is_spare(monkeypatch):
    with ahead(os.getpid) as result:
        assert result() == result() != os.getpid()
    monkeypatch.setattr(module, "cores", lambda: 1)
    with ahead(os.getpid) as result:
        assert result() == os.getpid()


def test_an_error_is_raised_here_and_nothing_is_printed(capfd):
    with ahead(lambda: 1 / 0) as result, pytest.raises(ZeroDivisionError):
        result()
    assert capfd.readouterr() == ("", "")


def test_work_whose_process_dies_is_done_here():
    here = os.getpid()
    with ahead(lambda: "done" if os.getpid() == here else os._exit(1)) as result:
        assert result() == "done"


def test_work_that_is_not_asked_for_leaves_no_process():
    before = set(multiprocessing.active_children())
    with ahead(lambda: time.sleep(600)):
        assert set(multiprocessing.active_children()) - before
    assert not set(multiprocessing.active_children()) - before
