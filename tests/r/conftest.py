import fcntl

import pytest

from tests.r.running import PARTID, run, succeeded


@pytest.fixture(scope="session")
def library(tmp_path_factory, worker_id):
    """An R library that `partid install-r` has filled, once for all the workers."""
    own = tmp_path_factory.getbasetemp()
    folder = own if worker_id == "master" else own.parent
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "installed").exists():
            succeeded(run([PARTID, "install-r", "--library", "my library"], folder))
            (folder / "installed").touch()
    return folder / "my library"
