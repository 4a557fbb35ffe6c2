import errno
import os
from pathlib import Path

import pytest

from partid import PartidError
from partid.support import files
from partid.support.files import check_outputs, write_whole


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    path = write_whole(tmp_path / "fit.json", "old")

    def full_disk(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(PartidError, match="No space left"):
        write_whole(path, "new")
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_rewrite_keeps_the_link_and_the_permissions(tmp_path):
    real, link = write_whole(tmp_path / "real", "old"), tmp_path / "link"
    real.chmod(0o600)
    link.symlink_to(real)
    write_whole(link, "new")
    assert link.is_symlink()
    assert (real.read_text(), real.stat().st_mode & 0o777) == ("new", 0o600)


@pytest.mark.parametrize("name", ["absent/fit.json", ".", "x" * 300], ids=lambda name: name[:20])
def test_unwritable_paths(tmp_path, name):
    with pytest.raises(PartidError) as error:
        write_whole(tmp_path / name, "text")
    assert (error.value.argument, str(tmp_path / name) in str(error.value)) == ("path", True)
    assert not list(tmp_path.iterdir())


def test_an_output_may_not_replace_an_input(tmp_path):
    check_outputs([None, tmp_path / "other.csv"], inputs=[f"{tmp_path}/./trial.csv"])
    with pytest.raises(PartidError, match=r"trial\.csv"):
        check_outputs([None, tmp_path / "trial.csv"], inputs=[f"{tmp_path}/./trial.csv"])


@pytest.mark.parametrize("barred", ["open", "replace"])
def test_a_report_open_in_another_program_is_said_to_be(tmp_path, monkeypatch, barred):
    """With the error that Windows is documented to give. It has not been tried there."""
    path, usual = write_whole(tmp_path / "trial.docx", "old"), getattr(Path, barred)

    def locked(*arguments, **options):
        if path in arguments:
            raise PermissionError(errno.EACCES, "Permission denied")
        return usual(*arguments, **options)

    with monkeypatch.context() as windows:
        windows.setattr(files, "_LOCKS_OPEN_FILES", True)
        write_whole(path, "old")
        windows.setattr(Path, barred, locked)
        with pytest.raises(PartidError, match=r"trial\.docx.*another program") as error:
            check_outputs([path]) if barred == "open" else write_whole(path, "new")
    assert error.value.argument == "path"
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]
