"""Paragraphs and tables laid out for a terminal."""

import textwrap
from collections.abc import Iterable, Sequence

WIDTH = 100


def paragraphs(texts: Iterable[str]) -> str:
    """Each text wrapped, with its later lines indented."""
    return "\n".join(
        textwrap.fill(text, WIDTH, subsequent_indent="  ", break_on_hyphens=False) for text in texts
    )


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """A table with its first column flush left and the rest flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    )
