"""Paragraphs and tables laid out for a terminal."""

import textwrap
from collections.abc import Iterable, Sequence

WIDTH = 100


def paragraphs(texts: Iterable[str]) -> str:
    """Each text wrapped, with its later lines indented."""
    return "\n".join(
        textwrap.fill(text, WIDTH, subsequent_indent="  ", break_on_hyphens=False) for text in texts
    )


def aligned(rows: Sequence[Sequence[str]], labels: int = 1) -> str:
    """A table with its first `labels` columns flush left and the rest flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            text.ljust(width) if place < labels else text.rjust(width)
            for place, (text, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )
