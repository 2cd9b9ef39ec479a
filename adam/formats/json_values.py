"""Reads JSON a value at a time, so that a long array need not be held."""

import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from adam.errors import InputError

_SPACE = re.compile(r"[ \t\r\n]*")
_DECODER = json.JSONDecoder()
# This near the end of what has been read, a number or a word such as -Infinity may be incomplete.
_MARGIN = 16


def invalid(path: Path, line: int) -> InputError:
    message = "This is not valid JSON. The file may be cut short: export it again."
    return InputError(message, f"{path}, line {line}")


class JsonReader:
    """Walks through objects and arrays. The values inside them are left to the standard library."""

    def __init__(self, blocks: Iterable[str], path: Path) -> None:
        self._blocks, self._path = iter(blocks), path
        self._text, self._at, self._lines_before = "", 0, 0

    def peek(self) -> str:
        """The next character that is no space. At the end there is none."""
        while True:
            self._at = _SPACE.match(self._text, self._at).end()  # type: ignore[union-attr]  # always matches
            if self._at < len(self._text) or not self._read_more():
                return self._text[self._at : self._at + 1]

    def value(self) -> Any:
        self.peek()
        while True:
            try:
                value, end = _DECODER.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                may_go_on = error.pos + _MARGIN > len(self._text) or error.msg.startswith("Unterminated")
                if not (may_go_on and self._read_more()):
                    raise self._invalid(error.pos) from None
            except (ValueError, RecursionError):
                raise self._invalid(self._at) from None
            else:
                if end + _MARGIN <= len(self._text) or not self._read_more():
                    self._at = end
                    return value

    def keys(self) -> Iterator[str]:
        """The keys of an object. After each, the caller reads its value."""
        for _ in self._members("{", "}"):
            if self.peek() != '"':
                raise self._invalid(self._at)
            key = self.value()
            self._take(":")
            yield key

    def batches(self) -> Iterator[list[Any]]:
        """The values of an array, about a block at a time."""
        for _ in self._members("[", "]"):
            values = [self.value()]  # which reads on, if the block ends inside it
            if self.peek() == ",":
                self._take(",")
                values += self._arrays_at_hand() or self._values_at_hand()
            yield values

    def finish(self) -> None:
        if self.peek():
            raise self._invalid(self._at)

    def _arrays_at_hand(self) -> list[Any]:
        """Many rows in one call, which is quicker. If the bracket ends no row, the text does not parse."""
        end = self._text.rfind("],", self._at) + 1
        try:
            values: list[Any] = json.loads(f"[{self._text[self._at : end]}]")
        except (ValueError, RecursionError):
            return []
        self._at = max(end, self._at)
        return values

    def _values_at_hand(self) -> list[Any]:
        text, values = self._text, [self.value()]
        while self.peek() == "," and self._text is text:
            self._take(",")
            values.append(self.value())
        return values

    def _members(self, opening: str, closing: str) -> Iterator[None]:
        self._take(opening)
        if self.peek() != closing:
            yield
            while self.peek() == ",":
                self._take(",")
                yield
        self._take(closing)

    def _take(self, character: str) -> None:
        if self.peek() != character:
            raise self._invalid(self._at)
        self._at += 1

    def _read_more(self) -> bool:
        """At least doubles what is unread, so that a long value is not parsed again for every block."""
        unread, added, size = self._text[self._at :], [], 0
        while size <= len(unread) and (block := next(self._blocks, "")):
            added.append(block)
            size += len(block)
        if added:
            self._lines_before += self._text.count("\n", 0, self._at)
            self._text, self._at = "".join([unread, *added]), 0
        return bool(added)

    def _invalid(self, position: int) -> InputError:
        return invalid(self._path, self._lines_before + self._text.count("\n", 0, position) + 1)
