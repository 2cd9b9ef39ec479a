"""Pages to PDF: texts and rules on reportlab's canvas, and figures merged in beneath them."""

import gc
import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache

from reportlab import rl_config
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfgen.canvas import Canvas

from tlf.display import Display
from tlf.layout.fonts import Typeface, typeface
from tlf.layout.frame import caption_of
from tlf.layout.pages import lay_out
from tlf.layout.sketch import Page, Placed

# Embedded whether used or not, so that nearly all outputs hold the same font file and a pack needs it once.
_COMMON_CHARACTERS = "–—−±×≤≥≠µμ°²³·•†‡§‘’“”…αβγχΔéöü"


def render_pdf(display: Display) -> bytes:
    """One output as a PDF file. The same display always gives the same bytes."""
    with _collector_paused():
        pages = lay_out(display)
        document = write_pages(pages, caption_of(display))
        if not any(piece.sketch.shapes for page in pages for piece in page.pieces):
            del pages  # or the collector would search them as soon as it is back
            return document
    from tlf.render.figures import add_figures

    return add_figures(document, pages)


def write_pages(pages: Sequence[Page], title: str) -> bytes:
    """The texts and rules of the pages."""
    # Without a starting font of ours, reportlab would name Helvetica and not embed it.
    font = typeface(1).fonts[0]
    pdfmetrics.registerFont(font)
    with _binary_streams():
        canvas = Canvas(io.BytesIO(), invariant=1, pageCompression=1, initialFontName=font.fontName)
        canvas.setTitle(title)
        canvas.setCreator("adamwright")
        canvas.setAuthor("")
        canvas.setSubject("")
        operators = _Operators(canvas)
        for page in pages:
            canvas.setPageSize((page.width, page.height))
            for piece in page.pieces:
                canvas.addLiteral(operators.of(piece, page.height))
            canvas.showPage()
        return bytes(canvas.getpdfdata())


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A long listing makes a million small objects and no cycles, and searching them is slow."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@contextmanager
def _binary_streams() -> Iterator[None]:
    """Turn off reportlab's ASCII encoding of streams, which is slow and makes files a quarter larger."""
    before, rl_config.useA85 = rl_config.useA85, 0
    try:
        yield
    finally:
        rl_config.useA85 = before


class _Operators:
    """Writes PDF operators itself and encodes each distinct text once; `drawString` is many times slower."""

    def __init__(self, canvas: Canvas) -> None:
        self._document = canvas._doc
        self._number = cache("{:.2f}".format)
        self._shown: dict[Typeface, dict[str, str]] = {}

    def of(self, piece: Placed, page_height: float) -> str:
        left, top, number = piece.left, page_height - piece.top, self._number
        code = [
            f"{weight} w {left + start:.2f} {top - y:.2f} m {left + stop:.2f} {top - y:.2f} l S"
            for start, stop, y, weight in piece.sketch.rules
        ]
        code.append("BT")
        current, shown = None, {}
        for x, y, text, face, stretch, upward in piece.sketch.texts:
            if face is not current:
                current, shown = face, self._start_using(face)
                code.append(self._select(face))
            show = shown.get(text) or shown.setdefault(text, self._show(text, face))
            if stretch:
                show = f"{stretch:.2f} Tw {show} 0 Tw"
            code.append(
                f"{'0 1 -1 0' if upward else '1 0 0 1'} {number(left + x)} {number(top - y)} Tm {show}"
            )
        code.append("ET")
        return "\n".join(code)

    def _start_using(self, face: Typeface) -> dict[str, str]:
        if face not in self._shown:
            face.fonts[0].splitString(_COMMON_CHARACTERS, self._document)
        return self._shown.setdefault(face, {})

    def _select(self, face: Typeface) -> str:
        return f"{face.fonts[0].getSubsetInternalName(0, self._document)} {face.size:g} Tf"

    def _show(self, text: str, face: Typeface) -> str:
        """Operators that show a text, and leave the face's own font selected."""
        if text.isascii():  # the face's own font keeps these characters at their own codes
            return f"<{text.encode().hex()}> Tj"
        code = []
        for font, run in face.runs(text):
            for subset, codes in font.splitString(run, self._document):
                show = f"<{codes.hex()}> Tj"
                if subset or font is not face.fonts[0]:
                    name = font.getSubsetInternalName(subset, self._document)
                    show = f"{name} {face.size:g} Tf {show} {self._select(face)}"
                code.append(show)
        return " ".join(code)
