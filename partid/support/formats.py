"""Versioned formats: bringing a stored document up to date, one version at a time."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

Document = dict[str, Any]
Step = Callable[[Document], Document]


class NewerFormatError(Exception):
    """The document comes from a later release."""


@dataclass(frozen=True)
class Format:
    """`steps[n]` turns a document of version n into one of version n + 1."""

    steps: Mapping[int, Step]

    @property
    def version(self) -> int:
        """The current version, which only a new step can raise."""
        return len(self.steps) + 1

    def check(self, version: object) -> int:
        """`version`, if it can be read. Raises ValueError if it is no version at all."""
        if not isinstance(version, int | float) or version % 1 or version < 1:
            raise ValueError(f"its format_version is {version!r}")
        if version > self.version:
            raise NewerFormatError
        return int(version)

    def migrated(self, document: Document, version: object) -> Document:
        """The document in the current version."""
        for each in range(self.check(version), self.version):
            document = self.steps[each](document)
        return document
