"""Tables and pictures as the templates take them."""

import base64
import hashlib
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby


@dataclass(frozen=True)
class Table:
    """A table of plain text.

    The first `labels` columns name a row, and columns numbered in `prose` hold words. The rest
    are numbers. Rows numbered in `faint` are set in grey, and those in `strong` in bold.
    `groups`, if given, holds for each column a heading that it shares with its neighbours, or "".
    """

    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    labels: int = 1
    prose: Sequence[int] = ()
    faint: Sequence[int] = ()
    strong: Sequence[int] = ()
    groups: Sequence[str] = ()

    @property
    def spans(self) -> list[tuple[str, int]]:
        """Each shared heading, with the number of columns under it."""
        return [(group, len(list(run))) for group, run in groupby(self.groups)]


@dataclass(frozen=True)
class Picture:
    """A figure as SVG text, with words for those who cannot see it."""

    svg: str
    alt: str
    caption: str

    @property
    def name(self) -> str:
        """An id for the figure's element."""
        return f"figure-{hashlib.sha256(self.svg.encode()).hexdigest()[:8]}"

    @property
    def url(self) -> str:
        """The figure as a data: URL."""
        return data_url("image/svg+xml", self.svg.encode())


def data_url(kind: str, content: bytes) -> str:
    """A URL that holds `content` itself."""
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def isolated(text: str) -> str:
    """Right-to-left text fenced off, so that it cannot reorder the words and numbers beside it."""
    backwards = any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in text)
    return f"\u2068{text}\u2069" if backwards else text
