import socket
import sys

import pytest
from pandas.testing import assert_frame_equal

from partid import PartidError, plan_trial
from partid.studies import cluster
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


def test_a_cluster_does_the_work_and_gives_the_same_results():
    with local_cluster(1) as local:
        there = plan_trial(**SMALL, scheduler=local.scheduler_address)
        tasks = [name for name in local.scheduler.task_prefixes if "_run" in name]
    assert tasks
    assert_frame_equal(there, plan_trial(**SMALL), check_exact=True)


def test_a_cluster_with_no_worker_says_so_once_and_then_stops(monkeypatch, capsys):
    monkeypatch.setattr(cluster, "SECONDS_FOR_A_WORKER", 1)
    monkeypatch.setattr(cluster, "SECONDS_BETWEEN_LOOKS", 0.01)
    with local_cluster(0) as local, pytest.raises(PartidError, match="no free worker"):
        plan_trial(**SMALL, scheduler=local.scheduler_address)
    assert capsys.readouterr().err.count("Waiting: the Dask cluster") == 1


def test_an_address_where_no_scheduler_answers(monkeypatch):
    pytest.importorskip("distributed", reason="the extra `dask` is not installed")
    monkeypatch.setattr(cluster, "SECONDS_TO_CONNECT", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        port = ours.getsockname()[1]
        for scheme in ("tcp", "nonsense"):
            with pytest.raises(PartidError, match="No Dask scheduler answers"):
                plan_trial(**SMALL, scheduler=f"{scheme}://127.0.0.1:{port}")


def test_without_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(PartidError, match="`pip install distributed`"):
        plan_trial(**SMALL, scheduler="tcp://127.0.0.1:1")
