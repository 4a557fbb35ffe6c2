import socket
import sys

import pytest
from pandas.testing import assert_frame_equal

from partid import plan_trial
from partid.studies import cluster
from tests.messages import refused
from tests.studies.cases import PLAN

SMALL = {
    **PLAN,
    "instrument_strength": 3,
    "models": ["sat-or-1", "heckman"],
    "sizes": 400,
    "runs": 6,
}


def local_cluster(workers):
    distributed = pytest.importorskip("distributed", reason="the extra `dask` is not installed")
    return distributed.LocalCluster(
        n_workers=workers, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
    )


@pytest.mark.slow
def test_a_cluster_does_the_work_and_gives_the_same_results():
    with local_cluster(1) as local:
        there = plan_trial(**SMALL, scheduler=local.scheduler_address)
        tasks = [name for name in local.scheduler.task_prefixes if "_run" in name]
    assert tasks
    assert_frame_equal(there, plan_trial(**SMALL), check_exact=True)


@pytest.mark.slow
def test_a_cluster_with_no_worker_says_so_once_and_then_stops(monkeypatch, capsys):
    monkeypatch.setattr(cluster, "SECONDS_FOR_A_WORKER", 1)
    monkeypatch.setattr(cluster, "SECONDS_BETWEEN_LOOKS", 0.01)
    with local_cluster(0) as local, refused("scheduler", local.scheduler_address, "worker"):
        plan_trial(**SMALL, scheduler=local.scheduler_address)
    assert capsys.readouterr().err.count("Waiting") == 1


@pytest.fixture
def silent_address():
    """A port of our own, at which nothing listens."""
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{ours.getsockname()[1]}"


@pytest.mark.parametrize("scheme", ["tcp", "nonsense"])
def test_an_address_where_no_scheduler_answers(scheme, silent_address, monkeypatch):
    pytest.importorskip("distributed", reason="the extra `dask` is not installed")
    monkeypatch.setattr(cluster, "SECONDS_TO_CONNECT", 0.3)
    with refused("scheduler", f"{scheme}://{silent_address}", "`dask scheduler`"):
        plan_trial(**SMALL, scheduler=f"{scheme}://{silent_address}")


def test_without_the_extra(silent_address, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with refused("scheduler", "`pip install distributed`"):
        plan_trial(**SMALL, scheduler=f"tcp://{silent_address}")


def test_a_cluster_and_jobs_are_not_both_taken(silent_address):
    with refused("jobs", "`jobs`", "`scheduler`"):
        plan_trial(**SMALL, scheduler=f"tcp://{silent_address}", jobs=2)
