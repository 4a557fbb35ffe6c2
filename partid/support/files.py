"""Writing files whole or not at all."""

import os
import secrets
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path

from partid.errors import PartidError

PathLike = str | os.PathLike[str]

_LOCKS_OPEN_FILES = sys.platform == "win32"
_IN_USE = (
    "it is open in another program, such as Word or a PDF viewer, or is protected. Close it, or "
    "choose another name"
)


def check_writable(path: PathLike) -> Path:
    """Refuse a path that cannot be written, before any long work is spent on it."""
    target = Path(path).expanduser()
    try:
        if target.is_dir():
            problem = "it is a folder. Give a file name"
        elif target.exists() and not target.is_file():
            problem = "it is not an ordinary file. Give another name"
        elif not target.parent.is_dir():
            problem = f"there is no folder {target.parent}. Create it, or choose another"
        elif not os.access(target.parent, os.W_OK):
            problem = "its folder is read-only. Choose another"
        elif target.exists() and not os.access(target, os.W_OK):
            problem = "the file is read-only. Choose another name"
        elif _is_locked(target):
            problem = _IN_USE
        else:
            return target
    except OSError as error:
        raise _refusal(target, error) from error
    raise PartidError(f"Cannot write {target}: {problem}.", "path")


def check_outputs(
    outputs: Iterable[PathLike | None], inputs: Iterable[PathLike | None] = ()
) -> None:
    """Refuse outputs that cannot be written, or would replace an input or each other."""
    taken = {Path(path).expanduser().resolve() for path in inputs if path}
    for path in filter(None, outputs):
        target = check_writable(path).resolve()
        if target in taken:
            raise PartidError(
                f"Writing {path} would replace another file of this run. Choose another name.",
                "path",
            )
        taken.add(target)


def make_folder(path: PathLike) -> Path:
    """Create a folder for output, with its parents."""
    folder = Path(path).expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _refusal(folder, error) from error
    return folder


def write_whole(path: PathLike, content: str | bytes) -> Path:
    """Write `content` (text as UTF-8) to `path`, leaving any older file intact on failure."""
    target = check_writable(path)
    real = target.resolve()
    draft = real.with_name(f".partid-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as stream:
            stream.write(content.encode() if isinstance(content, str) else content)
            stream.flush()
            os.fsync(stream.fileno())
        if real.exists():
            shutil.copymode(real, draft)
        _replace(real, draft)
    except OSError as error:
        raise _refusal(target, error) from error
    finally:
        if draft.exists():
            draft.unlink()
    return target


def _is_locked(target: Path) -> bool:
    if _LOCKS_OPEN_FILES and target.exists():
        try:
            target.open("r+b").close()
        except PermissionError:
            return True
    return False


def _replace(target: Path, draft: Path) -> None:
    """On Windows, a program that lets others write its open file may still bar replacing it."""
    try:
        draft.replace(target)
    except PermissionError as error:
        if _LOCKS_OPEN_FILES and target.exists():
            raise PartidError(f"Cannot write {target}: {_IN_USE}.", "path") from error
        raise


def _refusal(target: Path, error: OSError) -> PartidError:
    return PartidError(
        f"Cannot write {target}: {error.strerror or error}. Choose another place.", "path"
    )
