"""Print pip constraints that hold each dependency at the lowest version that partid declares."""

import re
import tomllib
from pathlib import Path

# The tools of development are not a user's, and r46 needs an R that `r` cannot use.
_LEFT_OUT = ("dev", "docs", "r46")


def floors(project: dict) -> list[str]:
    """One `name==version` for each requirement that has a lower limit."""
    extras = project["optional-dependencies"]
    wanted = [each for name in extras if name not in _LEFT_OUT for each in extras[name]]
    pins = []
    for requirement in (*project["dependencies"], *wanted):
        found = re.match(r"([\w.-]+)[^;]*?(?:>=|~=|==)\s*([\w.]+)", requirement)
        if not found:
            raise SystemExit(f"Give {requirement!r} a lower limit in pyproject.toml.")
        pins.append("==".join(found.groups()))
    return pins


if __name__ == "__main__":
    text = (Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8")
    print(*floors(tomllib.loads(text)["project"]), sep="\n")
