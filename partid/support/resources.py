"""Where the folders that ship beside the Python code are."""

from pathlib import Path
from typing import Literal


def shipped_folder(name: Literal["templates", "r_bridge"]) -> Path:
    """The folder inside an installed package, or at the top of a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / name if (package / name).is_dir() else package.parent / name
