"""Rows of text cells, as CSV and Excel files hold them. Nothing here needs pandas."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import dropwhile, islice
from math import isfinite
from pathlib import Path

from adam.errors import InputError

Lines = Mapping[int, Sequence[str]]

# Headings are looked for among this many rows that hold anything.
HEAD_ROWS = 20
DELIMITERS = ",;\t|"
BLANKS = " \t\r\n\xa0\u2007\u200b\u202f\u3000\ufeff"
# A sign that starts a number with its interval, as in "-1.2 (-3.4, 0.5)", or only more signs, starts no sum.
_HARMLESS = re.compile(r"[-+]+|[-+]\d*\.?\d+([eE][-+]?\d+)?%?(( ?[(\[;]|, )([-+<>\d.,;%()\[\] ]|NE)*)?")
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_LONGEST_CELL = 10_000_000


def trim(text: str) -> str:
    """Without blanks at its ends, and with plain spaces for the non-breaking ones that pasting leaves."""
    return text.strip(BLANKS).replace("\xa0", " ")


def filled_lines(rows: Iterable[tuple[int, Sequence[str]]]) -> Iterator[tuple[int, list[str]]]:
    """The numbered rows that hold anything, trimmed."""
    for number, cells in rows:
        if any(texts := [trim(cell) for cell in cells]):
            yield number, texts


def heading_row(lines: Lines, known: Collection[str] = ()) -> int:
    """The number of the row of headings: the first with a `known` name, else the first that is no title.

    A title fills at most half as many cells as the fullest of the first rows.
    """
    head = dict(islice(lines.items(), HEAD_ROWS))
    filled = {number: sum(map(bool, texts)) for number, texts in head.items()}
    wide = [number for number in head if 2 * filled[number] > max(filled.values())]
    named = [number for number in wide if any(text.upper() in known for text in head[number])]
    return (named or wide)[0]


class DelimitedText:
    """The text of a CSV file, with the delimiter that splits its first rows most evenly.

    For text from the middle of a file, `delimiter` is known, and `rows_before` counts the rows above it.
    """

    def __init__(self, text: str, file: str, delimiter: str | None = None, rows_before: int = 0) -> None:
        csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
        self.file, self.rows_before = file, rows_before
        declared = None if delimiter else re.match(r'"?sep=(.)"?[,;]*(\r\n?|\n)', text, re.IGNORECASE)
        self.start = declared.end() if declared else 0
        self.text = text[self.start :]
        self.delimiter = delimiter or (declared[1] if declared else max(DELIMITERS, key=self._fit))

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Every row with its number as Excel shows it."""
        number, lines = self.rows_before, io.StringIO(self._without_spaces_after_quotes(), newline="")
        try:
            for number, cells in enumerate(_reader(lines, self.delimiter, strict=True), self.rows_before + 1):
                yield number, cells
        except csv.Error:
            message = 'A quoted cell does not end where it should. Inside quotes, type a quote twice ("").'
            raise InputError(message, f"{self.file}, row {number + 1}") from None

    def row_ends(self) -> Iterator[int]:
        """Where each row ends in `self.text`. Faults are left for `rows` to name."""
        lines = io.StringIO(self.text, newline="")
        try:
            for _ in _reader(lines, self.delimiter, strict=False):
                yield lines.tell()
        except csv.Error:  # a cell over the limit, which is the last that `rows` comes to
            yield from (len(self.text), len(self.text))

    def without_last_row(self) -> str:
        """For text that may stop inside a row."""
        return self.text[: [0, 0, *self.row_ends()][-2]]

    def _without_spaces_after_quotes(self) -> str:
        ends = f"{re.escape(self.delimiter)}\r\n"
        spaces = f" +(?![^{ends}])"
        if not re.search(f'"{spaces}', self.text):
            return self.text
        return re.sub(f'(?<![^{ends}])( *"[^"]*(?:""[^"]*)*")(?:{spaces})?', r"\1", self.text)

    def _fit(self, delimiter: str) -> tuple[int, int]:
        """How many of the first rows the delimiter splits alike, and into how many cells."""
        lines = (line[0] for line in re.finditer(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+", self.text))
        rows = (cells for cells in _reader(lines, delimiter, strict=False) if any(cells))
        try:
            widths = [len(cells) for cells in islice(rows, HEAD_ROWS)]
        except csv.Error:
            return 0, 0
        # Only titles stay whole. A delimiter that splits just some later rows is part of their text.
        below_titles = list(dropwhile(lambda width: width == 1, widths))
        if widths[:1] == [1] and 2 * below_titles.count(1) >= len(below_titles):
            return 0, 0
        return max(((widths.count(width), width) for width in widths if width > 1), default=(0, 0))


def _reader(lines: Iterable[str], delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def as_plain_text(text: str, guard: str = "'") -> str:
    """Text that a spreadsheet would take for a formula, with `guard` before it."""
    return guard + text if text.startswith(tuple("=+-@\t\r")) and not _HARMLESS.fullmatch(text) else text


def write_csv(path: Path, rows: Iterable[Iterable[object]], *, guard: str = "'") -> None:
    """Write a UTF-8 CSV file in which no cell is a formula. None and NaN give empty cells.

    For files that we read again the guard is a space, which reading trims away.
    """
    write_for_excel(path, csv_text(rows, guard=guard))


def csv_text(rows: Iterable[Iterable[object]], *, guard: str = "'") -> str:
    """The lines that `write_csv` writes."""

    @cache  # the texts of a column repeat
    def quoted(text: str) -> str:
        text = as_plain_text(text, guard)
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text

    def written(cell: object) -> str:
        if cell is None or cell != cell:
            return ""
        return str(cell) if isinstance(cell, float) and isfinite(cell) else quoted(str(cell))

    lines = [",".join([quoted(cell) if type(cell) is str else written(cell) for cell in row]) for row in rows]
    # Without quotes, a row of one empty cell would be a blank line.
    return "".join([(line or '""') + "\n" for line in lines])


def write_for_excel(path: Path, *texts: str) -> None:
    """Excel takes a file for UTF-8 only by its byte-order mark, which ASCII can do without."""
    encoding = "utf-8" if all(map(str.isascii, texts)) else "utf-8-sig"
    with path.open("w", encoding=encoding, newline="") as file:
        file.writelines(texts)
