"""Flags that several commands share. Values stay text: the library checks them."""

import json
from collections.abc import Callable, Iterable
from typing import Any

import click

from partid.errors import PartidError

Command = Callable[..., None]


def flag(name: str, metavar: str, text: str, *names: str, **more: Any) -> Callable[..., Any]:
    """One flag that takes a value."""
    return click.option(name, *names, metavar=metavar, help=text, **more)


def flag_once(name: str, metavar: str, text: str) -> Callable[..., Any]:
    """A flag that users may repeat in the hope of pooling, where the last must not just win."""
    return flag(name, metavar, text, multiple=True, callback=_only_value)


def _only_value(
    _: click.Context, parameter: click.Parameter, values: tuple[str, ...]
) -> str | None:
    if len(set(values)) > 1:
        given = " and ".join(map(repr, values))
        raise PartidError(f"{parameter.opts[0]} takes one value, but was given {given}. Keep one.")
    return values[0] if values else None


def together(*flags: Callable[..., Any]) -> Callable[[Command], Command]:
    """Several flags as one decorator, in the order of --help."""

    def decorate(command: Command) -> Command:
        for each in reversed(flags):
            command = each(command)
        return command

    return decorate


def given(options: dict[str, Any], names: Iterable[str] | None = None) -> dict[str, Any]:
    """The flags that the user typed, of those in `names`."""
    return {
        name: value
        for name, value in options.items()
        if value not in (None, ()) and (names is None or name in names)
    }


def echo_json(document: object) -> None:
    """Print one strict JSON object."""
    click.echo(json.dumps(document, indent=2, allow_nan=False))


def echo_written(paths: Iterable[object]) -> None:
    """Say which files were written."""
    for path in paths:
        click.echo(f"Wrote {path}", err=True)


json_flag = click.option("--json", "as_json", is_flag=True, help="Print one JSON object instead.")
effect_flag = flag("--effect", "NAME", "risk-difference (the default), risk-ratio or odds-ratio.")
crosscheck_flag = click.option(
    "--crosscheck", is_flag=True, help="Check the Heckman maximum against R's sampleSelection."
)
conclusion_flags = together(
    flag("--margin", "X", "The risk difference that the conclusion is about. [default: 0]"),
    flag("--event-is", "good|bad", "Lets the text speak of benefit and harm."),
)
report_flags = together(
    flag("--title", "TEXT", "The report's title."),
    flag("--author", "TEXT", "The report's author."),
    flag("--logo", "FILE", "A PNG, JPEG or SVG for the report's first page."),
    flag("--date", "YYYY-MM-DD", "The report's date. [default: today]"),
    flag("--paper", "A4|Letter", "The PDF's page size. [default: A4]"),
    flag("--templates", "DIR", "A folder of templates that override blocks of the report."),
    flag("--primary", "MODEL", "The model that the report leads with."),
    conclusion_flags,
)
