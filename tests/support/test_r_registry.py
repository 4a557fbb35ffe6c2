"""Against a stand-in for the module winreg. None of this has been tried on Windows."""

import sys
from contextlib import nullcontext
from types import SimpleNamespace

import pytest

from partid.errors import PartidError
from partid.support.r_session import rscript


def entry(key, name):
    if name and name not in key:
        raise FileNotFoundError(2, name)
    return key[name] if name else key


def subkeys(key):
    return [name for name, value in key.items() if isinstance(value, dict)]


@pytest.fixture
def register(monkeypatch):
    monkeypatch.delenv("R_HOME", raising=False)
    monkeypatch.setenv("PATH", "")

    def install(user=None, machine=None):
        user, machine = ({r"Software\R-core\R": key} if key else {} for key in (user, machine))
        winreg = SimpleNamespace(
            HKEY_CURRENT_USER=user,
            HKEY_LOCAL_MACHINE=machine,
            OpenKey=lambda key, name: nullcontext(entry(key, name)),
            QueryInfoKey=lambda key: (len(subkeys(key)), 0, 0),
            EnumKey=lambda key, number: subkeys(key)[number],
            QueryValueEx=lambda key, name: (entry(key, name), 1),
        )
        monkeypatch.setitem(sys.modules, "winreg", winreg)

    return install


def installed(home):
    (home / "bin").mkdir(parents=True)
    (home / "bin" / "Rscript").touch(0o755)
    return {"InstallPath": str(home)}


def test_the_newest_r_that_is_still_there_is_found(register, tmp_path):
    versions = {name: installed(tmp_path / name) for name in ("4.9.0", "4.10.1 patched", "4.2.2")}
    register(machine=versions | {"5.0.0": {"InstallPath": str(tmp_path / "gone")}, "6.0.0": {}})
    assert rscript() == str(tmp_path / "4.10.1 patched/bin/Rscript")


def test_the_path_comes_before_the_user_and_the_user_before_the_machine(
    register, tmp_path, monkeypatch
):
    register(user=installed(tmp_path / "user"), machine={"4.6.0": installed(tmp_path / "all")})
    assert rscript() == str(tmp_path / "user/bin/Rscript")
    monkeypatch.setenv("PATH", str(tmp_path / "all/bin"))
    assert rscript() == str(tmp_path / "all/bin/Rscript")


def test_a_wrong_r_home_is_not_passed_over(register, tmp_path, monkeypatch):
    register(user=installed(tmp_path / "user"))
    monkeypatch.setenv("R_HOME", str(tmp_path))
    with pytest.raises(PartidError, match="R_HOME"):
        rscript()


def test_an_empty_registry_is_no_r(register):
    register()
    with pytest.raises(PartidError, match="r-base-dev"):
        rscript()
