"""CDISC's Dataset-JSON 1.1: one JSON object, or NDJSON with the metadata and then each row on a line."""

import json
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from adam.errors import InputError
from adam.formats.clock import run_time
from adam.formats.columns import Type, as_text, on_distinct, type_of
from adam.formats.dataset import Attributes, Dataset
from adam.formats.folders import ending
from adam.formats.frames import plain_text, to_arrow, variable_names, wanted
from adam.formats.json_values import JsonReader, invalid
from adam.formats.options import ReadOptions
from adam.formats.pieces import Piece, Pieces, Rows, Size, converted
from adam.formats.publishing import replacing
from adam.formats.sas import DEFAULT_FORMATS, from_sas, type_by_format
from adam.formats.spelt_dates import DateClues, read_temporal, with_date_clues
from adam.formats.spelt_numbers import Source, read_numbers
from adam.formats.text_files import TextFile, recut

_NUMERIC = ("integer", "float", "double", "decimal", "boolean")
_TEMPORAL = ("date", "datetime", "time")
_ROWS_AT_ONCE = 100_000
_METADATA = frozenset({"datasetJSONVersion", "records", "name", "label", "columns"})
_METADATA_BLOCK = 100_000


def is_dataset(path: Path) -> bool:
    """Folders hold other JSON too, such as a build's manifest."""
    with path.open("rb") as stream:
        start = stream.read(100_000).replace(b"\0", b"")
    return any(key in start for key in (b'"datasetJSONVersion"', b'"itemOID"'))


def read(path: Path, options: ReadOptions, columns: Collection[str] | None) -> Dataset:
    parts = list(chunks(path, options, columns, Size()))
    return replace(parts[0], frame=pd.concat([part.frame for part in parts], ignore_index=True))


def chunks(
    path: Path, options: ReadOptions, columns: Collection[str] | None, size: Size
) -> Iterator[Dataset]:
    file = _JsonFile(path, options)
    names = wanted(file.entries, columns)
    return file.datasets(lambda: file.pieces(names, size), names)


def read_header(path: Path, options: ReadOptions) -> Dataset:
    file = _JsonFile(path, options)
    (header,) = file.datasets(lambda: [Piece({name: [] for name in file.entries}, range(0))], file.entries)
    return header


def write(dataset: Dataset, path: Path) -> None:
    metadata = {
        "datasetJSONCreationDateTime": f"{run_time():%Y-%m-%dT%H:%M:%S}",
        "datasetJSONVersion": "1.1.0",
        "itemGroupOID": f"IG.{dataset.name}",
        "records": len(dataset.frame),
        "name": dataset.name,
        "label": dataset.label,
        "columns": [_describe(dataset, name) for name in dataset.frame.columns],
    }
    head = json.dumps(metadata, ensure_ascii=False)
    is_ndjson = ending(path) == ".ndjson"
    between = "\n" if is_ndjson else ",\n"
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="\n") as stream:
        stream.write(head if is_ndjson else head.removesuffix("}") + ', "rows": [')
        for number, rows in enumerate(_row_texts(dataset.frame)):
            stream.write((between if number else "\n") + between.join(f"[{row}]" for row in rows))
        stream.write("\n" if is_ndjson else "\n]}\n")


def _describe(dataset: Dataset, name: str) -> dict[str, object]:
    column, attributes = dataset.frame[name], dataset.attributes_of(name)
    kind = type_of(column)
    entry: dict[str, object] = {
        "itemOID": f"IT.{dataset.name}.{name}",
        "name": name,
        "label": attributes.label,
    }
    if kind is Type.TEXT:
        entry |= {"dataType": "string"} | ({"length": attributes.length} if attributes.length else {})
    elif kind is Type.NUMBER:
        if np.isinf(column).any():
            raise InputError(
                "JSON cannot hold an infinite number. Make it missing.", f"{dataset.name}.{name}"
            )
        is_whole = ((column.dropna() % 1 == 0) & (column.dropna().abs() < 2**53)).all()
        entry["dataType"] = "integer" if is_whole else "double"
    else:
        entry |= {"dataType": str(kind), "targetDataType": "integer"}
    if display_format := attributes.format or DEFAULT_FORMATS.get(kind):
        entry["displayFormat"] = display_format
    return entry


def _row_texts(frame: pd.DataFrame) -> Iterator[list[str]]:
    for start in range(0, len(frame), _ROWS_AT_ONCE):
        cells = [to_arrow(_literals(column)) for _, column in frame[start : start + _ROWS_AT_ONCE].items()]
        yield pc.binary_join_element_wise(*cells, pa.scalar(", ", pa.large_string())).to_pylist()


def _literals(column: pd.Series) -> pd.Series:
    def quoted(texts: pd.Series) -> pd.Series:
        return pd.Series([json.dumps(text, ensure_ascii=False) for text in texts], dtype="str")

    kind, texts = type_of(column), plain_text(column)
    literals = texts if kind is Type.NUMBER else on_distinct(texts, quoted)
    return literals.fillna('""' if kind is Type.TEXT else "null")


class _JsonFile:
    """A file whose metadata have been read."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.path, self.text = path, TextFile(path, options.encoding)
        self.has_lines = ending(path) == ".ndjson"
        self.metadata = _checked(self._metadata(), path)
        entries = self.metadata["columns"]
        self.names = variable_names((entry["name"] for entry in entries), path)
        self.entries: dict[str, dict[str, Any]] = dict(zip(self.names, entries, strict=True))

    def datasets(self, pieces: Pieces, names: Collection[str]) -> Iterator[Dataset]:
        clues = {name: DateClues() for name in names if _is_temporal(self.entries[name])}

        def convert(name: str, values: list[Any], rows: Rows) -> pd.Series:
            return _column(values, self.entries[name], Source(str(self.path), name, rows), clues)

        name, label = self.metadata.get("name") or self.path.stem, self.metadata.get("label") or ""
        attributes = {name: _attributes(self.entries[name]) for name in names}
        for frame in converted(with_date_clues(pieces, str(self.path), clues, _texts), convert):
            yield Dataset(str(name).upper(), frame, str(label), attributes)

    def pieces(self, names: Collection[str], size: Size) -> Iterator[Piece]:
        places, first = {name: self.names.index(name) for name in names}, 1
        for rows in self._checked_rows(size):
            columns = {name: [row[index] for row in rows] for name, index in places.items()}
            yield Piece(columns, range(first, first + len(rows)))
            first += len(rows)
        if first == 1:
            yield Piece({name: [] for name in names}, range(0))

    def _metadata(self) -> Any:
        if self.has_lines:
            lines = self._lines(_METADATA_BLOCK)
            return next((self._parsed(*line) for block in lines for line in block), None)
        reader, metadata = JsonReader(self.text.blocks(_METADATA_BLOCK), self.path), {}
        if reader.peek() != "{":
            return reader.peek() and reader.value()
        for key in reader.keys():  # noqa: SIM118 - it is no dict
            if key != "rows" or reader.peek() != "[":
                metadata[key] = reader.value()
            elif metadata.keys() >= _METADATA:
                break
            else:  # the standard only recommends that the rows come last
                for _ in reader.batches():
                    pass
        return metadata

    def _checked_rows(self, size: Size) -> Iterator[list[Any]]:
        """A misshapen row is named only at the end, since a file that is cut short explains more."""
        done, width, misshapen = 0, len(self.names), None
        for rows in filter(None, self._rows(size)):
            faulty = (n for n, row in enumerate(rows, done + 1) if type(row) is not list or len(row) != width)
            if (misshapen := misshapen or next(faulty, None)) is None:
                yield rows
            done += len(rows)
        if done != (stated := self.metadata.get("records")):
            raise _miscounted(stated, self.path)
        if misshapen:
            message = f"This row needs one value for each of the {width} columns."
            raise InputError(message, f"{self.path}, row {misshapen}")

    def _rows(self, size: Size) -> Iterator[list[Any]]:
        if self.has_lines and "rows" not in self.metadata:
            skipped = 1  # the line of metadata
            for block in filter(None, self._lines(size.characters)):
                yield [self._parsed(*line) for line in block[skipped:]]
                skipped = 0
            return
        reader = JsonReader(self.text.blocks(size.characters), self.path)
        for key in reader.keys():  # noqa: SIM118 - it is no dict
            if key != "rows":
                reader.value()
            elif reader.peek() == "[":
                yield from reader.batches()
            else:
                raise _miscounted(self.metadata.get("records"), self.path)
        reader.finish()

    def _lines(self, characters: int) -> Iterator[list[tuple[int, str]]]:
        """The lines that hold anything, with their numbers."""
        first = 1
        for block in recut(self.text.blocks(characters), lambda text: text.rfind("\n") + 1):
            lines = block.split("\n")
            yield [(number, line) for number, line in enumerate(lines, first) if line.strip()]
            first += len(lines) - 1

    def _parsed(self, number: int, line: str) -> Any:
        try:
            return json.loads(line)
        except (ValueError, RecursionError):
            raise invalid(self.path, number) from None


def _checked(metadata: Any, path: Path) -> dict[str, Any]:
    if not isinstance(metadata, dict) or not str(metadata.get("datasetJSONVersion")).startswith("1.1"):
        raise InputError("This is not Dataset-JSON version 1.1. Export it in that version, or as XPT.", path)
    columns = metadata.get("columns")
    if not isinstance(columns, list) or not all(
        isinstance(column, dict) and column.get("name") and column.get("dataType") for column in columns
    ):
        raise InputError("Each of the columns needs a name and a dataType. Export the file again.", path)
    return metadata


def _miscounted(stated: object, path: Path) -> InputError:
    return InputError(f"The file states {stated} records, and holds another number. Export it again.", path)


def _attributes(entry: dict[str, Any]) -> Attributes:
    length = entry.get("length")
    return Attributes(
        str(entry.get("label") or ""),
        str(entry.get("displayFormat") or ""),
        length if isinstance(length, int) and length > 0 else None,
    )


def _is_temporal(entry: dict[str, Any]) -> bool:
    """A date without a target type is SDTM's, which is text and may be partial."""
    return entry["dataType"] in _TEMPORAL and bool(entry.get("targetDataType"))


def _column(
    values: list[Any], entry: dict[str, Any], source: Source, clues: dict[str, DateClues]
) -> pd.Series:
    held = set(map(type, values))
    if held & {list, dict}:
        position = next(index for index, value in enumerate(values) if isinstance(value, list | dict))
        raise InputError("This is a list or an object, and not one value.", source.place(position))
    if entry["dataType"] in _NUMERIC:
        numbers = _spelt_numbers(values, source) if str in held else pd.Series(values, dtype=float)
        kind = type_by_format(str(entry.get("displayFormat") or ""))
        return from_sas(numbers.to_numpy(), kind, f"{source.file}, column {source.name}")
    texts = as_text(values) if held <= {str, type(None)} else _texts(values)
    if _is_temporal(entry):
        return read_temporal(texts, Type(entry["dataType"]), source, None, clues[source.name])
    return texts


def _texts(values: Iterable[Any]) -> pd.Series:
    """Value by value, so that 1 does not become 1.0 for standing near 1.5."""
    return as_text([None if value is None or value != value else str(value) for value in values])


def _spelt_numbers(values: list[Any], source: Source) -> pd.Series:
    """The numbers among them are read as they would be with no text beside them."""
    texts = as_text([value if isinstance(value, str) else None for value in values])
    others = pd.Series([None if isinstance(value, str) else value for value in values], dtype=float)
    return read_numbers(texts, source, ".", None).fillna(others)
