"""Datasets as CSV or TSV."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from adam.errors import InputError
from adam.formats.columns import Type, on_distinct, type_of
from adam.formats.dataset import Dataset
from adam.formats.folders import dataset_name, ending
from adam.formats.frames import from_arrow, plain_text, to_arrow, variable_names
from adam.formats.grids import (
    BLANKS,
    DELIMITERS,
    HEAD_ROWS,
    DelimitedText,
    as_plain_text,
    filled_lines,
    write_for_excel,
)
from adam.formats.options import ReadOptions
from adam.formats.pieces import Piece, Pieces, Size
from adam.formats.publishing import replacing
from adam.formats.text_files import TextFile, recut
from adam.formats.untyped import TextTable, find_names

# The delimiter and the names are looked for in this many characters.
_HEAD = 1_000_000
_Cells = list[pa.ChunkedArray]


def read(path: Path, options: ReadOptions, columns: Collection[str] | None) -> Dataset:
    file = _CsvFile(path, options)
    whole = file.joined(file.cells(Size()))
    return file.table(lambda: [whole]).typed(options, columns)


def chunks(
    path: Path, options: ReadOptions, columns: Collection[str] | None, size: Size
) -> Iterator[Dataset]:
    file = _CsvFile(path, options)
    return file.table(lambda: file.pieces(size)).chunks(options, columns)


def read_header(path: Path, options: ReadOptions) -> Dataset:
    file = _CsvFile(path, options)
    return file.table(lambda: [file.joined([])]).typed(options, None)


def write(dataset: Dataset, path: Path) -> None:
    """Text is always quoted and nothing else is, so that text made of digits is read back as text."""
    delimiter = "\t" if ending(path) == ".tsv" else ","
    cells = [to_arrow(_cells(column)) for _, column in dataset.frame.items()]
    lines = pc.binary_join_element_wise(*cells, pa.scalar(delimiter, pa.large_string())).to_pylist()
    with replacing(path) as temporary:
        write_for_excel(
            temporary, "\n".join([delimiter.join(map(_quoted, dataset.frame.columns)), *lines, ""])
        )


def _cells(column: pd.Series) -> pd.Series:
    if type_of(column) is not Type.TEXT:
        return plain_text(column).fillna("")
    return on_distinct(column.fillna(""), lambda texts: pd.Series(list(map(_quoted, texts)), dtype="str"))


def _quoted(text: str) -> str:
    return '"' + as_plain_text(text, " ").replace('"', '""') + '"'


class _CsvFile:
    """A file whose delimiter and names are known."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.path, self.text = path, TextFile(path, options.encoding)
        start = next(self.text.blocks(_HEAD), "")
        head = DelimitedText(start, str(path))
        self.delimiter = head.delimiter
        whole_rows = self._delimited(head.without_last_row() if len(start) == _HEAD else head.text, 0)
        lines = dict(islice(filled_lines(whole_rows.rows()), HEAD_ROWS))
        self.names_row = find_names(lines, str(path))
        self.headings = lines[self.names_row]
        self.names = variable_names(self.headings, path)
        end = next(islice(head.row_ends(), self.names_row - 1, None))
        self.body_start = head.start + end
        self.marked_text = _quoted_columns(head.text[end:], self.delimiter, self.names)

    def table(self, pieces: Pieces) -> TextTable:
        return TextTable(
            str(self.path),
            dataset_name(self.path),
            [name for name in self.names if name],
            pieces,
            marked_text=self.marked_text,
            usual_mark=None if self.delimiter == ";" else ".",
        )

    def cells(self, size: Size) -> Iterator[_Cells]:
        """The rows below the names, some at a time."""
        done, rest = self.names_row, ""
        for lines in recut(self.text.blocks(size.characters, self.body_start), _last_line_end):
            text, rest = rest + lines, ""
            cells = _regular_cells(text, self.delimiter, len(self.names))
            if cells is None:
                whole_rows = self._delimited(text, done).without_last_row()
                cells, rest = self._irregular_cells(whole_rows, done), text[len(whole_rows) :]
            done += len(cells[0])
            yield cells
        yield self._irregular_cells(rest, done)

    def pieces(self, size: Size) -> Iterator[Piece]:
        done = self.names_row
        for cells in self.cells(size):
            if len(cells[0]):
                yield self._piece(cells, done, is_whole=False)
            done += len(cells[0])
        if done == self.names_row:
            yield self.joined([])

    def joined(self, blocks: Iterable[_Cells]) -> Piece:
        held = list(blocks)
        cells = [
            pa.chunked_array([chunk for block in held for chunk in block[index].chunks], pa.large_string())
            for index in range(len(self.names))
        ]
        return self._piece(cells, self.names_row, is_whole=True)

    def _delimited(self, text: str, rows_before: int) -> DelimitedText:
        return DelimitedText(text, str(self.path), self.delimiter, rows_before)

    def _irregular_cells(self, text: str, rows_before: int) -> _Cells:
        rows = self._delimited(text, rows_before).rows()
        lines = [_fitted(line, self.names, f"{self.path}, row {number}") for number, line in rows]
        columns = zip(*lines, strict=True) if lines else [()] * len(self.names)
        return [pa.chunked_array([pa.array(column, pa.large_string())]) for column in columns]

    def _piece(self, cells: _Cells, rows_before: int, is_whole: bool) -> Piece:
        texts = [from_arrow(_trimmed(column)) for column in cells]
        # Empty rows go, and so do the names where they come again.
        is_names = np.logical_and.reduce(
            [text == name for text, name in zip(texts, self.headings, strict=True) if name]
        )
        kept = np.flatnonzero(np.logical_or.reduce([text.notna() for text in texts]) & ~is_names)
        if len(kept) < len(is_names):
            texts = [text.iloc[kept].reset_index(drop=True) for text in texts]
        columns = {name: text for name, text in zip(self.names, texts, strict=True) if name}
        return Piece(columns, kept + rows_before + 1, is_whole)


def _last_line_end(text: str) -> int:
    """A carriage return at the very end may be the first half of one."""
    feed = text.rfind("\n")
    return max(feed, text.rfind("\r", feed + 1, -1)) + 1


def _trimmed(cells: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    """`grids.trim` on a whole column."""
    return pc.replace_substring(pc.utf8_trim(cells, BLANKS), "\xa0", " ")


def _regular_cells(text: str, delimiter: str, count: int) -> _Cells | None:
    """The columns, by Arrow's quick parser. None for anything that it might read otherwise than Python's."""
    if delimiter not in DELIMITERS or text.startswith("\ufeff"):
        return None
    data = text.encode()
    if b'"' in data and not _has_regular_quotes(data, delimiter):
        return None
    names = list(map(str, range(count)))
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(column_names=names),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    return list(table.columns)


def _has_regular_quotes(data: bytes, delimiter: str) -> bool:
    """Whether each cell that opens with a quote does so at once, and closes with one on the same line."""
    ends = f"{delimiter}\r\n"
    cell = f'(?:"(?:[^"\r\n]|"")*" *| *(?:[^ "{ends}][^{ends}]*)?)'
    matches = pc.match_substring_regex(pa.scalar(data, pa.large_binary()), rf"\A{cell}(?:[{ends}]{cell})*\z")
    return bool(matches.as_py())


def _fitted(cells: list[str], names: Sequence[str], place: str) -> list[str]:
    """A row with a cell for each name. One with too few or too many may have its values in wrong columns."""
    count = len(names)
    is_short = any(names[len(cells) :]) and any(map(str.strip, cells))
    if is_short or any(map(str.strip, cells[count:])):
        remedy = (
            "Is the file cut short, or is this a note?"
            if is_short
            else "Quote values that hold the delimiter."
        )
        raise InputError(f"This row has {len(cells)} cells, and there are {count} names. {remedy}", place)
    return [cell.replace("\r\n", "\n") for cell in cells[:count]] + [""] * (count - len(cells))


def _quoted_columns(body: str, delimiter: str, names: Sequence[str]) -> set[str]:
    """The columns that the first row quotes without need, if it leaves others bare."""
    cells = re.finditer(
        f'("(?:[^"]|"")*"|[^{re.escape(delimiter)}\r\n]*) *(?:{re.escape(delimiter)}|[\r\n]|$)', body
    )
    quoted = {name for name, cell in zip(names, cells, strict=False) if re.fullmatch('"[^,]*"', cell[1])}
    return quoted if len(quoted) < len(names) else set()
