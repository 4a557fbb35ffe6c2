"""The command line that repeats a fit."""

import shlex
from dataclasses import asdict

from partid.errors import option, spelling
from partid.results.record import Record
from partid.results.settings import Settings


def repeat_command(record: Record) -> str:
    """`partid fit ...` for a POSIX shell. Data frames are named DATA.csv and SUBJECTS.csv."""
    files = [source.name for source in record.trial.sources]
    # The subjects' file is listed after the data's, if they have one.
    if files[-1:] == [record.reading.get("subjects")] and len(files) == 1:
        files = []
    words = ["partid", "fit", files[0] if files else "DATA.csv"]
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
    if any(each.crosscheck for each in record.comparisons):
        words.append("--crosscheck")
    return shlex.join(words)


def _text(value: object) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_text, value))
    return str(value).removesuffix(".0")
