import pytest

from tests.r.running import PARTID, run, succeeded


@pytest.fixture(scope="session")
def library(tmp_path_factory):
    """An R library that `partid install-r` has filled."""
    folder = tmp_path_factory.mktemp("r")
    succeeded(run([PARTID, "install-r", "--library", "my library"], folder))
    return folder / "my library"
