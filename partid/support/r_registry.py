"""Where R's Windows installer, which leaves the PATH alone, says that R is."""

import importlib
import re
from collections.abc import Iterator
from contextlib import suppress

_KEY = r"Software\R-core\R"


def registered_homes() -> Iterator[str]:
    """The user's installations and then the machine's, newest first. None off Windows."""
    try:
        winreg = importlib.import_module("winreg")
    except ImportError:
        return
    for hive in (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE):
        with suppress(OSError), winreg.OpenKey(hive, _KEY) as key:
            versions = [winreg.EnumKey(key, i) for i in range(winreg.QueryInfoKey(key)[0])]
            # The key itself, which has no version, names the one installed last.
            for version in [*sorted(versions, key=version_numbers, reverse=True), ""]:
                with suppress(OSError), winreg.OpenKey(key, version) as entry:
                    yield winreg.QueryValueEx(entry, "InstallPath")[0]


def version_numbers(version: str) -> tuple[int, ...]:
    """(4, 10, 1) for "4.10.1 patched"."""
    return tuple(map(int, re.findall(r"\d+", version)))
