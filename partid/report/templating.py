"""Filling a template. Every value is escaped, so users' text stays text."""

import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from jinja2.sandbox import SandboxedEnvironment
from markupsafe import Markup

from partid.report import team
from partid.report.logo import logo_url
from partid.report.options import ReportOptions, default_date
from partid.version import __version__

_LONG_WORD = Markup('<span class="anywhere">%s</span>')
_HEADING = re.compile(r'<h2 id="([^"]+)"[^>]*>(.*?)</h2>', re.DOTALL)
# Control characters, marks that reverse the text after them, and the halves of characters that
# stand for a file name's undecodable bytes.
_UNPRINTABLE = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\ud800-\udfff]")


def render(template: str, context: Mapping[str, Any], options: ReportOptions) -> str:
    """A page from one of our templates that extend base.html, such as "report.html".

    `context["title"]` is the title unless `options` sets one. The contents list every
    `<h2 id="...">` of the page.
    """
    values = {
        **context,
        "title": options.title or context["title"],
        "author": options.author,
        "logo": logo_url(options.logo) if options.logo else None,
        "date": (options.date or default_date()).isoformat(),
        "paper": options.paper,
        "version": __version__,
    }
    if options.templates is None or template != team.TEAM_FILE:
        return _with_contents(_ours().get_template(f"partid/{template}"), values)
    with team.mistakes_explained(options.templates):
        html = _with_contents(_environment(options.templates).get_template(template), values)
    team.check_self_contained(html, options.templates)
    return html


def fragment(template: str, context: Mapping[str, Any]) -> str:
    """One of our templates that is not a whole page."""
    return _ours().get_template(f"partid/{template}").render(context)


def _with_contents(template: jinja2.Template, values: Mapping[str, Any]) -> str:
    headings = _HEADING.findall(template.render(values, contents=[]))
    return template.render(values, contents=[(name, Markup(text)) for name, text in headings])


@cache
def _ours() -> jinja2.Environment:
    return _environment(None)


def _environment(team_folder: Path | None) -> jinja2.Environment:
    environment = SandboxedEnvironment(
        loader=team.loader(team_folder),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_printable,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["breakable"] = _breakable
    return environment


def _breakable(text: object, longest: int) -> Markup:
    """A cell whose overlong words may break anywhere. Allowing that of every word is slow."""
    words = str(_printable(text)).split(" ")
    return Markup(" ").join(_LONG_WORD % word if len(word) > longest else word for word in words)


def _printable(value: object) -> object:
    if value is None:
        return ""
    return _UNPRINTABLE.sub("\ufffd", value) if type(value) is str else value
