"""A team's logo, embedded in the report."""

import base64
import io
from pathlib import Path
from xml.etree import ElementTree

from partid.errors import PartidError, option

MOST_BYTES = 5_000_000
_SIGNATURES = {b"\x89PNG\r\n\x1a\n": "image/png", b"\xff\xd8\xff": "image/jpeg"}


def read_logo(path: Path) -> tuple[str, bytes]:
    """The picture's media type, which is read from its content and not its name, and its bytes."""
    try:
        if not path.is_file():
            raise _refusal(path, "there is no such file")
        if path.stat().st_size > MOST_BYTES:
            raise _refusal(path, f"it is over {MOST_BYTES // 10**6} MB")
        content = path.read_bytes()
    except OSError as error:
        raise _refusal(path, error.strerror or str(error)) from error
    for signature, kind in _SIGNATURES.items():
        if content.startswith(signature):
            _check_bitmap(path, content)
            return kind, content
    _check_svg(path, content)
    return "image/svg+xml", content


def data_url(kind: str, content: bytes) -> str:
    """A URL that holds `content` itself."""
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def _check_bitmap(path: Path, content: bytes) -> None:
    from PIL import Image

    try:
        with Image.open(io.BytesIO(content)) as picture:
            picture.verify()
        with Image.open(io.BytesIO(content)) as picture:
            picture.load()
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError) as error:
        raise _refusal(path, "the picture is damaged") from error


def _check_svg(path: Path, content: bytes) -> None:
    try:
        root = ElementTree.fromstring(content).tag
    except (ElementTree.ParseError, ValueError, LookupError):
        root = None
    if root == "svg":
        raise _refusal(path, 'its <svg> lacks xmlns="http://www.w3.org/2000/svg"')
    if root != "{http://www.w3.org/2000/svg}svg":
        raise _refusal(path, "it is damaged, or of another kind")


def _refusal(path: Path, cause: str) -> PartidError:
    return PartidError(
        f"Cannot use {path} as the logo: {cause}. Give {option('logo')} a PNG, JPEG or SVG file.",
        "logo",
    )
