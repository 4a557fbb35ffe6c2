"""The command line that repeats a fit."""

import shlex
from dataclasses import asdict

from partid.errors import option, spelling
from partid.results.record import Record
from partid.results.settings import Settings


def repeat_command(record: Record) -> str:
    """`partid fit ...` for a POSIX shell. A fit of a data frame names the file DATA.csv."""
    sources = record.trial.sources
    words = ["partid", "fit", sources[0].name if sources else "DATA.csv"]
    usual = asdict(Settings(seed=-1))
    changed = {
        name: list(value) if name == "models" else _text(value)
        for name, value in asdict(record.settings).items()
        if value != usual[name]
    }
    with spelling("cli"):
        for name, values in {**record.reading, **changed}.items():
            for value in values if isinstance(values, list) else [values]:
                words += [option(name), value]
    if record.crosscheck:
        words.append("--crosscheck")
    return shlex.join(words)


def _text(value: object) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_text, value))
    return str(value).removesuffix(".0")
