"""Reads transport files."""

import mmap
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import numpy.typing as npt
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from adam.errors import InputError
from adam.formats.columns import Type, take
from adam.formats.dataset import Attributes, Dataset
from adam.formats.encodings import Sample, choose_encoding
from adam.formats.frames import is_ascii, wanted
from adam.formats.pieces import Piece, Rows, converted
from adam.formats.sas import Floats, from_sas
from adam.formats.xpt import ibm
from adam.formats.xpt.layout import CARD, MEMBER_CARD, HeaderReader, Variable, damaged

Bytes = npt.NDArray[np.uint8]

# Columns are cut from a block of rows while it is still in the processor's cache.
BLOCK_BYTES = 4_000_000


def read_xpt(
    path: str | PathLike[str], *, columns: Collection[str] | None = None, encoding: str | None = None
) -> Dataset:
    """The dataset in a transport file, or those of `columns` that it has.

    Variables with a date, datetime or time format get that type. `encoding` is for text that is not UTF-8.
    """
    return XptFile(path, encoding).read(columns=columns)


class XptFile:
    """A transport file whose header has been read and whose length has been checked."""

    def __init__(
        self, path: str | PathLike[str], encoding: str | None = None, sas_numbers: bool = False
    ) -> None:
        self.path, self.encoding, self._sas_numbers = Path(path), encoding, sas_numbers
        with self.path.open("rb") as stream:
            self.layout = HeaderReader(stream, str(path)).read()
            self._start = stream.tell()
            self.row_count = self._count_rows(stream)

    def chunks(self, rows: int, *, columns: Collection[str] | None = None) -> Iterator[Dataset]:
        """The file, `rows` rows at a time. A file without rows gives one empty chunk."""
        spans, every = self._spans(columns), range(self.row_count)
        foreign = self._outside_ascii(spans)
        encoding = self._choose_encoding(
            lambda: (
                (variable, _joined([_trimmed(block[:, spans[variable]])]))
                for variable in foreign
                for block in self._blocks(every)
            )
        )
        ranges = (every[start : start + rows] for start in range(0, max(self.row_count, 1), rows))
        return self._datasets((self._piece(each, spans) for each in ranges), spans, encoding)

    def read(
        self, start: int = 0, stop: int | None = None, *, columns: Collection[str] | None = None
    ) -> Dataset:
        """The rows from `start` up to `stop`, counted from 0."""
        spans = self._spans(columns)
        piece = self._piece(range(self.row_count)[start:stop], spans)
        texts = [(variable, piece.columns[variable.name]) for variable in spans if variable.type is Type.TEXT]
        (dataset,) = self._datasets([piece], spans, self._choose_encoding(lambda: texts))
        return dataset

    def encoded_rows(self, rows: range) -> Iterator[bytes]:
        """The rows as they are stored, in the form that `write_encoded` takes."""
        return (block.tobytes() for block in self._blocks(rows))

    def _spans(self, columns: Collection[str] | None) -> dict[Variable, slice]:
        names = wanted([variable.name for variable in self.layout.variables], columns)
        return {variable: span for variable, span in self.layout.spans().items() if variable.name in names}

    def _piece(self, rows: range, spans: Mapping[Variable, slice]) -> Piece:
        numbers, texts = self._cut_columns(rows, spans)
        columns = {each.name: texts[each] if each in texts else numbers[each] for each in spans}
        return Piece(columns, range(rows.start + 1, rows.start + len(rows) + 1))

    def _datasets(
        self, pieces: Iterable[Piece], variables: Collection[Variable], encoding: str
    ) -> Iterator[Dataset]:
        types = {variable.name: variable.type for variable in variables}

        def convert(name: str, stored: Any, _: Rows) -> pd.Series:
            if types[name] is Type.TEXT:
                return _decoded(stored, encoding)
            return from_sas(
                stored, Type.NUMBER if self._sas_numbers else types[name], f"{self.path}, column {name}"
            )

        attributes = {
            variable.name: Attributes(_label(variable.label, encoding), variable.format, variable.width)
            for variable in variables
        }
        for frame in converted(pieces, convert):
            yield Dataset(self.layout.name, frame, _label(self.layout.label, encoding), attributes)

    def _count_rows(self, stream: BinaryIO) -> int:
        """The format stores no count. Whole rows are followed by fewer than 80 blanks, to fill the card."""
        size, width = stream.seek(0, 2) - self._start, self.layout.row_width
        stream.seek(-min(size, CARD - 1), 2)
        tail = stream.read()
        filled = size - len(tail) + len(tail.rstrip(b" "))
        count = -(-filled // width)
        if count * width > size and not tail[-(size % width) :].strip(b" \0") and size % width < CARD:
            count = size // width  # some writers fill the card with zeros
        if size % CARD or count * width > size:
            with mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as content:
                if content.find(MEMBER_CARD, self._start) >= 0:
                    raise self._several_datasets()
            raise damaged(f"it is cut short after {size // width} rows", str(self.path))
        return count

    def _several_datasets(self) -> InputError:
        return InputError("The file holds several datasets. Export each to a file of its own.", self.path)

    def _blocks(self, rows: range) -> Iterator[Bytes]:
        width = self.layout.row_width
        step = max(1, BLOCK_BYTES // width)
        buffer = np.empty((min(step, len(rows)), width), np.uint8)
        with self.path.open("rb") as stream:
            stream.seek(self._start + rows.start * width)
            for first in rows[::step]:
                block = buffer[: rows.stop - first]
                if stream.readinto(block.data) < block.size:
                    raise damaged("it became shorter while it was read", str(self.path))
                if _starts_a_member(block.reshape(-1)[-first * width % CARD :]):
                    raise self._several_datasets()
                yield block

    def _cut_columns(
        self, rows: range, spans: Mapping[Variable, slice]
    ) -> tuple[dict[Variable, Floats], dict[Variable, pa.Array]]:
        numbers = {variable: np.empty(len(rows)) for variable in spans if variable.type is not Type.TEXT}
        pieces: dict[Variable, list[pa.Array]] = {
            variable: [] for variable in spans if variable not in numbers
        }
        done = 0
        for block in self._blocks(rows):
            for variable, column in numbers.items():
                column[done : done + len(block)] = _numbers(block[:, spans[variable]])
            for variable, parts in pieces.items():
                parts.append(_trimmed(block[:, spans[variable]]))
            done += len(block)
        return numbers, {variable: _joined(pieces.pop(variable)) for variable in list(pieces)}

    def _outside_ascii(self, spans: Mapping[Variable, slice]) -> list[Variable]:
        """The text variables that have such a byte in any row."""
        highest = np.zeros(self.layout.row_width, np.uint8)
        for block in self._blocks(range(self.row_count)):
            np.maximum(highest, block.max(axis=0), out=highest)
        return [each for each, span in spans.items() if each.type is Type.TEXT and highest[span].max() > 127]

    def _choose_encoding(self, texts: Callable[[], Iterable[tuple[Variable, pa.Array]]]) -> str:
        """One encoding for the file, from its labels and the distinct values that are not ASCII."""

        def sample(values: Iterable[bytes], place: str) -> Sample:
            return Sample(b"\n".join(values) + b"\n", lambda _: f"{self.path}, {place}")

        def samples() -> Iterator[Sample]:
            labels = [self.layout.label, *(variable.label for variable in self.layout.variables)]
            yield sample((label.encode("latin-1") for label in labels), "labels")
            for variable, values in texts():
                if not is_ascii(values):
                    distinct = pc.unique(values.view(pa.large_binary())).drop_null().to_pylist()
                    yield sample(distinct, f"column {variable.name}")

        return choose_encoding(samples, self.encoding, str(self.path))


def _starts_a_member(data: Bytes) -> bool:
    cards = data[: len(data) // CARD * CARD].reshape(-1, CARD)
    starred = cards[cards[:, MEMBER_CARD.index(b"*")] == ord("*")]
    return MEMBER_CARD in starred[:, : len(MEMBER_CARD)].tobytes()


def _numbers(fields: Bytes) -> Floats:
    if fields.shape[1] < 8:  # a short number has lost the end of its fraction
        fields = np.pad(fields, ((0, 0), (0, 8 - fields.shape[1])))
    return ibm.decode(fields.view(">u8")[:, 0].astype(np.uint64))


def _trimmed(fields: Bytes) -> pa.Array:
    """Fixed-width fields as Arrow text. The bytes are not yet known to be UTF-8."""
    count, width = fields.shape
    data = np.ascontiguousarray(fields.view(f"V{width}")).view(np.uint8)
    offsets = np.arange(0, (count + 1) * width, width, dtype=np.int64)
    padded = pa.LargeStringArray.from_buffers(count, pa.py_buffer(offsets), pa.py_buffer(data))
    return pc.ascii_rtrim(padded, " \0")


def _joined(parts: list[pa.Array]) -> pa.Array:
    """One array, in which blank is missing."""
    if not parts:
        return pa.array([], pa.large_string())
    text = pa.concat_arrays(parts)
    _, offsets, data = text.buffers()
    ends = np.frombuffer(offsets, np.int64, len(text) + 1)
    present = np.packbits(ends[1:] != ends[:-1], bitorder="little")
    return pa.LargeStringArray.from_buffers(len(text), offsets, data, pa.py_buffer(present))


def _decoded(text: pa.Array, encoding: str) -> pd.Series:
    if encoding == "utf-8" or is_ascii(text):
        return pd.Series(text, dtype="str")
    coded = text.view(pa.large_binary()).dictionary_encode()
    distinct = pd.Series([value.decode(encoding) for value in coded.dictionary.to_pylist()], dtype="str")
    return take(distinct, coded.indices.fill_null(-1).to_numpy())


def _label(raw: str, encoding: str) -> str:
    return raw.encode("latin-1").decode(encoding)
