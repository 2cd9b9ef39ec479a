"""Which font prints each character, and how wide it is.

Pages are set in STIX General, which ships with matplotlib. It has the widths of Times, so that an RTF file
in Times New Roman breaks its lines as the PDF does, and its `x` is as wide as a digit, which suits shells.
"""

import struct
import unicodedata
from collections.abc import Sequence
from functools import cache
from itertools import groupby
from pathlib import Path

import matplotlib
from reportlab.pdfbase.ttfonts import TTFError, TTFont

from adam.errors import InputError

_SHIPPED = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
_LINE_SPACING = 1.24


class Typeface:
    """One weight at one size. A character comes from the first of the fonts that has it."""

    def __init__(self, size: float, fonts: Sequence[TTFont]) -> None:
        self.size = size
        self.leading = size * _LINE_SPACING
        self.fonts = fonts
        self._widths: dict[str, float] = {}
        self._font_of: dict[str, TTFont] = {}

    def width(self, line: str) -> float:
        try:
            return sum(map(self._widths.__getitem__, line))
        except KeyError:
            self._learn(line)
            return self.width(line)

    def runs(self, line: str) -> list[tuple[TTFont, str]]:
        """The line cut where its font changes."""
        self._learn(line)
        return [(font, "".join(run)) for font, run in groupby(line, self._font_of.__getitem__)]

    def _learn(self, line: str) -> None:
        for character in line:
            if character not in self._widths:
                font = self._font_of[character] = self._find_font(character, line)
                self._widths[character] = font.stringWidth(character, self.size)

    def _find_font(self, character: str, line: str) -> TTFont:
        if unicodedata.category(character) in ("Cc", "Cs"):
            remedy = "It is a control character: remove it, or check the encoding of the file it came from."
        elif unicodedata.bidirectional(character) in ("R", "AL"):
            remedy = "Right-to-left scripts are not supported: translate or transliterate the text."
        else:
            for font in self.fonts:
                if font.face.charToGlyph.get(ord(character)):
                    return font
            remedy = "No font has it: name a TrueType file that does in the setting Fallback Fonts."
        name = f"U+{ord(character):04X} {unicodedata.name(character, '')}".strip()
        raise InputError(f"The character {character!r} ({name}) in {line[:60]!r} cannot be printed. {remedy}")


@cache
def typeface(size: float, fallbacks: tuple[Path, ...] = (), *, bold: bool = False) -> Typeface:
    own = ["STIXGeneralBol.ttf", "STIXGeneral.ttf"] if bold else ["STIXGeneral.ttf"]
    paths = [*(_SHIPPED / name for name in own), *fallbacks, _SHIPPED / "DejaVuSans.ttf"]
    return Typeface(size, [_load(path) for path in paths])


@cache
def _load(path: Path) -> TTFont:
    try:
        with path.open("rb") as file:
            return TTFont(str(path), file, asciiReadable=True)
    except (OSError, TTFError, struct.error) as error:
        reason = error.strerror if isinstance(error, OSError) else error
        raise InputError(
            f"The font {path} cannot be read ({reason}). Name a TrueType file (.ttf or .ttc)."
        ) from error
