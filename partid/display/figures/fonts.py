"""An installed font for each letter of a user's text, and the letter's width in it."""

import unicodedata
from functools import cache

from matplotlib.font_manager import FontProperties, fontManager, get_font
from matplotlib.ft2font import LoadFlags

HOUSE_FONT = "DejaVu Sans"


def families(text: str) -> list[str]:
    """The house font, then those that hold the letters which it lacks."""
    return list(dict.fromkeys([HOUSE_FONT, *filter(None, map(_family, text))]))


def drawable(text: str) -> str:
    """`text`, with its code point in place of any letter that no installed font has."""
    return "".join(letter if _family(letter) else f"[U+{ord(letter):04X}]" for letter in text)


def ems(line: str, bold: bool = False) -> float:
    """The width of a line, in units of the type size. Kerning and joining can only narrow it."""
    return sum(_advance(letter, bold) for letter in line)


@cache
def _advance(letter: str, bold: bool) -> float:
    face = FontProperties(
        family=[_family(letter) or HOUSE_FONT], weight="bold" if bold else "normal"
    )
    font = get_font(fontManager.findfont(face))
    return float(font.load_char(ord(letter), LoadFlags.NO_SCALE).horiAdvance / font.units_per_EM)


@cache
def _family(letter: str) -> str | None:
    if letter == "\n" or " " <= letter <= "~":
        return HOUSE_FONT
    if unicodedata.category(letter) in ("Cc", "Cs", "Co", "Cn"):
        return None
    return next((name for name, path in _fonts() if ord(letter) in _code_points(path)), None)


@cache
def _fonts() -> list[tuple[str, str]]:
    """Each regular font's family and file, in a fixed order that puts plain faces first."""
    regular = {
        (font.name, font.fname)
        for font in fontManager.ttflist
        if (font.style, font.weight, font.stretch) == ("normal", 400, "normal")
        and not font.name.startswith(("Last Resort", "cm"))
    }
    return sorted(regular, key=lambda font: (font[0] != HOUSE_FONT, "Sans" not in font[0], font))


@cache
def _code_points(path: str) -> frozenset[int]:
    try:
        return frozenset(get_font(path).get_charmap())
    except (OSError, RuntimeError):
        # A font may have been removed since matplotlib listed it, or hold only bitmaps.
        return frozenset()
