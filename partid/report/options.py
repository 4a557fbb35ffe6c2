"""What a team can set about a report."""

import datetime
import os
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Literal, Self

from partid.analyses.conclusion import Question
from partid.errors import PartidError, checked_choice, option, refuse_unknown
from partid.report.logo import logo_url
from partid.report.team import check_team_folder


@dataclass(frozen=True)
class ReportOptions:
    """Checked options of a report. Make them with `of`."""

    title: str | None = None
    author: str | None = None
    logo: Path | None = None
    date: datetime.date | None = None
    paper: Literal["A4", "Letter"] = "A4"
    templates: Path | None = None
    primary: str | None = None
    margin: float = 0.0
    event_is: Literal["good", "bad"] | None = None

    @classmethod
    def of(cls, **given: Any) -> Self:
        """Check options as a user gives them, without a fit. None means the default."""
        refuse_unknown(given, [field.name for field in fields(cls)], "A report")
        checked = {name: _CHECKS[name](value) for name, value in given.items() if value is not None}
        if "date" not in checked:
            checked["date"] = default_date()
        return cls(**checked)


def default_date() -> datetime.date:
    """The date of SOURCE_DATE_EPOCH where that is set, and otherwise today."""
    seconds = os.environ.get("SOURCE_DATE_EPOCH", "").strip()
    if not seconds:
        return datetime.date.today()
    try:
        return datetime.datetime.fromtimestamp(int(seconds), datetime.UTC).date()
    except (ValueError, OverflowError, OSError):
        raise PartidError(
            f"SOURCE_DATE_EPOCH must be a whole number of seconds since 1970, but is {seconds!r}. "
            f"Fix or unset it, or give {option('date', '2025-01-31')}.",
            "date",
        ) from None


def _date(value: object) -> datetime.date:
    if isinstance(value, datetime.date):
        return value.date() if isinstance(value, datetime.datetime) else value
    try:
        return datetime.date.fromisoformat(_text("date", value))
    except ValueError:
        raise PartidError(
            f"{option('date')} must be a date written as 2025-01-31, but is {value!r}.", "date"
        ) from None


def _text(name: str, value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise PartidError(f"{option(name)} must be some text, but is {value!r}.", name)
    return " ".join(value.split())


def _path(name: str, value: object, check: Callable[[Path], object]) -> Path:
    if not isinstance(value, str | os.PathLike) or value == "":
        raise PartidError(f"{option(name)} must be a path, but is {value!r}.", name)
    path = Path(value).expanduser()
    check(path)
    return path


_CHECKS: dict[str, Callable[[Any], Any]] = {
    "title": lambda value: _text("title", value),
    "author": lambda value: _text("author", value),
    "logo": lambda value: _path("logo", value, logo_url),
    "date": _date,
    "paper": lambda value: checked_choice("paper", value, ("A4", "Letter")),
    "templates": lambda value: _path("templates", value, check_team_folder),
    "primary": lambda value: _text("primary", value).lower(),
    "margin": lambda value: Question.of(margin=value).margin,
    "event_is": lambda value: Question.of(event_is=value).event_is,
}
