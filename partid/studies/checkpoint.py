"""The finished runs of a study, kept on disk so that it can resume.

The file is JSON lines. The first names the settings, versions and seed, and is written whole or
not at all. Each later line is one run with a checksum, so one that a kill cut short is run again.
"""

import hashlib
import json
import secrets
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from partid.errors import PartidError, option
from partid.results.settings import MOST_SEED
from partid.support.files import check_writable, write_whole

_FORMAT = "partid-checkpoint-1"
Key = tuple[str, int]
"""A case's name, and the number of a run of it."""


@dataclass
class Checkpoint:
    """The seed and the finished runs. With no `path` they are kept in memory alone."""

    seed: int
    path: Path | None = None
    temporary: bool = False
    finished: dict[Key, Any] = field(default_factory=dict)

    @classmethod
    def open(cls, place: Path | None, identity: dict[str, Any], seed: int | None) -> Self:
        """Resume from `place`, or begin it. `identity` holds all that decides a run but the seed.

        In a folder, the file is named after `identity` and `seed`, and is temporary.
        """
        fresh = secrets.randbelow(MOST_SEED) if seed is None else seed
        if place is None:
            return cls(fresh)
        header = json.loads(json.dumps({"format": _FORMAT, **identity, "seed": seed}))
        temporary = place.is_dir()
        name = hashlib.sha256(json.dumps(header, sort_keys=True).encode()).hexdigest()[:20]
        path = check_writable(place / f"{name}.jsonl" if temporary else place)
        if not path.exists() or not path.stat().st_size:
            write_whole(path, json.dumps({**header, "seed": fresh}))
            return cls(fresh, path, temporary)
        try:
            with path.open("rb") as stream:
                recorded = _recorded_seed(path, stream.readline(1_000_000), header)
                return cls(recorded, path, temporary, dict(filter(None, map(_run_of, stream))))
        except OSError as error:
            raise _refusal(path, f"cannot be read ({error.strerror})") from None

    def add(self, key: Key, values: Any) -> None:
        """Keep one run, whose `values` are numbers in lists."""
        self.finished[key] = values
        if self.path is None:
            return
        run = json.dumps([*key, values])
        try:
            with self.path.open("ab") as stream:
                # The line break comes first, to end any line that a kill left open.
                stream.write(f"\n[{zlib.crc32(run.encode())}, {run}]".encode())
        except OSError as error:
            raise _refusal(self.path, f"cannot be written ({error.strerror})") from None

    def close(self) -> None:
        """Remove a temporary file, once the study is complete."""
        if self.path and self.temporary:
            self.path.unlink(missing_ok=True)


def _recorded_seed(path: Path, line: bytes, wanted: dict[str, Any]) -> int:
    try:
        header = json.loads(line)
        seed = int(header["seed"]) if header["format"] == _FORMAT else None
    except (ValueError, TypeError, KeyError, RecursionError):
        seed = None
    if seed is None:
        raise _refusal(path, "is not one that partid wrote, so it is left as it is")
    wanted = {**wanted, "seed": seed if wanted["seed"] is None else wanted["seed"]}
    if differences := [
        f"{name} {json.dumps(header.get(name))}, not {json.dumps(value)}"
        for name, value in wanted.items()
        if header.get(name) != value
    ]:
        raise _refusal(path, f"belongs to another study: it has {'; '.join(differences[:3])}")
    return seed


def _run_of(line: bytes) -> tuple[Key, Any] | None:
    """The run on a line, or None if the line is damaged."""
    try:
        checksum, run = json.loads(line)
        case, number, values = run
    except (ValueError, TypeError):
        return None
    return ((case, number), values) if checksum == zlib.crc32(json.dumps(run).encode()) else None


def _refusal(path: Path, problem: str) -> PartidError:
    return PartidError(
        f"The checkpoint {path} {problem}. Give {option('checkpoint')} another file.", "checkpoint"
    )
