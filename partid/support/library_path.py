"""Keeping a child Python from loading the shared library of another Python.

R puts the system's libraries on LD_LIBRARY_PATH, and rpy2 copies that into this process. A child
of a pyenv Python then loads the system's libpython, which does not match its own modules.
"""

import os
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_NAME = "LD_LIBRARY_PATH"


@contextmanager
def kept() -> Iterator[None]:
    """Put the library path back afterwards."""
    before = os.environ.get(_NAME)
    try:
        yield
    finally:
        if before is None:
            os.environ.pop(_NAME, None)
        else:
            os.environ[_NAME] = before


@contextmanager
def own_python_first() -> Iterator[None]:
    """Lead the path with this Python's folder, if the path would find another's library."""
    own = Path(*(sysconfig.get_config_var(part) or "" for part in ("LIBDIR", "INSTSONAME")))
    folders = os.environ.get(_NAME, "").split(os.pathsep)
    found = next((path for each in folders if (path := Path(each, own.name)).is_file()), own)
    with kept():
        if own.is_file() and not found.samefile(own):
            os.environ[_NAME] = os.pathsep.join([str(own.parent), *folders])
        yield
