"""Text files of any size, in whatever encoding they have."""

import codecs
import io
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import BinaryIO, TextIO

from adam.errors import InputError
from adam.formats.encodings import SETTING, Sample, choose_encoding, wide_encoding

SCAN_BYTES = 1_000_000
# DOS ends a file with Ctrl-Z, and some transfers fill the last block with zeros.
_PADDING = "\x00\x1a"


class TextFile:
    """A file that has been scanned from end to end, and found to be text in one encoding."""

    def __init__(self, path: Path, stated: str | None, remedy: str = SETTING) -> None:
        self.path = path
        with path.open("rb") as stream:
            start = stream.read(200)
        self._mark = len(codecs.BOM_UTF8) if start.startswith(codecs.BOM_UTF8) else 0
        self.encoding = wide_encoding(start) or choose_encoding(self._samples, stated, str(path), remedy)
        try:
            self._length = self._measure()
        except UnicodeError:
            message = f"The file is damaged or cut short: it is not valid {self.encoding}."
            raise InputError(message, path) from None

    def blocks(self, size: int, start: int = 0) -> Iterator[str]:
        """The text from `start` on, `size` characters at a time, without byte-order mark or padding."""
        with self._text() as stream:
            marks = 0
            while stream.read(1) == "\ufeff":
                marks += 1
        with self._text() as stream:
            stream.read(marks + start)
            for position in range(marks + start, self._length, size):
                yield stream.read(min(size, self._length - position))

    def read(self) -> str:
        return "".join(self.blocks(SCAN_BYTES))

    def _bytes(self) -> BinaryIO:
        stream = self.path.open("rb")
        stream.seek(self._mark)
        return stream

    def _text(self) -> TextIO:
        return io.TextIOWrapper(self._bytes(), self.encoding, newline="")

    def _measure(self) -> int:
        """How many characters stand before the padding."""
        done, length, zero = 0, 0, None
        with self._text() as stream:
            while block := stream.read(SCAN_BYTES):
                if kept := len(block.rstrip(_PADDING)):
                    length = done + kept
                if zero is None and "\x00" in block:
                    zero = done + block.index("\x00")
                done += len(block)
        if zero is not None and zero < length:
            raise InputError("This is not a text file. Check that its name has the right ending.", self.path)
        return length

    def _samples(self) -> Iterator[Sample]:
        """Cut between cells, since a line of JSON may be the whole file."""
        start, rest = 0, b""
        with self._bytes() as stream:
            while block := stream.read(SCAN_BYTES):
                data = rest + block
                end = max(data.rfind(b"\r", 0, -1), *map(data.rfind, b'\n,;\t"')) + 1
                yield Sample(data[:end], partial(self._place, start))
                start, rest = start + end, data[end:]
        yield Sample(rest, partial(self._place, start))

    def _place(self, start: int, offset: int) -> str:
        left, line = start + offset, 1
        for sample in self._samples():
            before = sample.data[:left]
            line += before.count(b"\n") + before.count(b"\r") - before.count(b"\r\n")
            if not (left := left - len(before)):
                break
        return f"{self.path}, line {line}"


def recut(blocks: Iterable[str], last_end: Callable[[str], int]) -> Iterator[str]:
    """The same text, cut only where `last_end` says that the last whole line or row of a text ends."""
    rest = ""
    for block in blocks:
        text = rest + block
        end = last_end(text)
        rest = text[end:]
        if end:
            yield text[:end]
    if rest:
        yield rest
