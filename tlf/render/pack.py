"""Outputs joined into one PDF file, behind linked contents pages."""

import io
from collections.abc import Iterator
from typing import Any

from pypdf import PageObject, PdfReader, PdfWriter
from pypdf.generic import ArrayObject, DictionaryObject, NameObject, NumberObject, RectangleObject

from tlf.display import Display
from tlf.layout.contents import TITLE, lay_out_contents
from tlf.layout.frame import caption_of
from tlf.layout.sketch import Area
from tlf.render.pdf import write_pages


class Pack:
    """Takes each output as it is ready, so that its pages are copied while later outputs are being made."""

    def __init__(self) -> None:
        self._writer = PdfWriter()
        self._fonts: dict[bytes, Any] = {}
        self._displays: list[Display] = []
        self._pages: list[list[PageObject]] = []

    def add(self, display: Display, document: bytes) -> None:
        self._displays.append(display)
        self._pages.append([self._writer.add_page(page) for page in self._read(document)])

    def finish(self) -> bytes:
        """The file, with a bookmark and a contents entry for each output. There must be at least one."""
        writer = self._writer
        contents, entries = lay_out_contents(self._displays, [len(pages) for pages in self._pages])
        front = [
            writer.insert_page(page, at) for at, page in enumerate(self._read(write_pages(contents, TITLE)))
        ]
        writer.add_outline_item(title=TITLE, page_number=front[0])
        for display, entry, pages in zip(self._displays, entries, self._pages, strict=True):
            writer.add_outline_item(title=caption_of(display), page_number=pages[0])
            _link(writer, front[entry.page], entry.area, pages[0])
        writer.page_mode = "/UseOutlines"
        writer.add_metadata({"/Title": "Tables, listings and figures", "/Creator": "adamwright"})
        file = io.BytesIO()
        writer.write(file)
        return file.getvalue()

    def _read(self, document: bytes) -> Iterator[PageObject]:
        for page in PdfReader(io.BytesIO(document)).pages:
            self._share_fonts(page)
            yield page

    def _share_fonts(self, page: Any) -> None:
        """Point a page at the pack's own copy of any font that an earlier output brought."""
        used = page["/Resources"]["/Font"]
        for name, reference in list(used.items()):
            if reference.pdf is not self._writer:
                font = reference.get_object()
                identity = font["/ToUnicode"].get_data() + font["/FontDescriptor"]["/FontFile2"].get_data()
                if identity not in self._fonts:
                    self._fonts[identity] = font.clone(self._writer).indirect_reference
                used[name] = self._fonts[identity]


def _link(writer: PdfWriter, page: PageObject, area: Area, target: PageObject) -> None:
    # pypdf's own Link writes a page's number where viewers expect a reference to the page.
    height = page.mediabox.height
    link = {
        "/Type": NameObject("/Annot"),
        "/Subtype": NameObject("/Link"),
        "/Rect": RectangleObject((area.left, height - area.bottom, area.right, height - area.top)),
        "/Border": ArrayObject([NumberObject(0)] * 3),
        "/A": DictionaryObject(
            {
                NameObject("/S"): NameObject("/GoTo"),
                NameObject("/D"): ArrayObject([target.indirect_reference, NameObject("/Fit")]),
            }
        ),
    }
    writer.add_annotation(page, DictionaryObject({NameObject(key): value for key, value in link.items()}))
