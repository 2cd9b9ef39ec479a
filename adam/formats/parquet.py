"""Datasets as Parquet. Labels, formats and lengths are kept in each field's metadata."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from adam.errors import InputError
from adam.formats.columns import Type, take, type_of
from adam.formats.compact import compact, unpack
from adam.formats.dataset import Attributes, Dataset
from adam.formats.folders import dataset_name
from adam.formats.frames import arrow_column, from_arrow, variable_names, wanted
from adam.formats.options import ReadOptions
from adam.formats.pieces import Piece, Rows, Size, converted
from adam.formats.publishing import replacing
from adam.formats.sas import from_sas, type_by_format


def read(path: Path, options: ReadOptions, columns: Collection[str] | None) -> Dataset:
    with _opened(path, options.compact) as file:
        fields = _fields(file.schema_arrow, path, columns)
        table = file.read([field.name for field in fields.values()])
        (dataset,) = _datasets(file, options, fields, [_piece(table, fields, file.metadata.num_rows)], path)
        return dataset


def chunks(
    path: Path, options: ReadOptions, columns: Collection[str] | None, size: Size
) -> Iterator[Dataset]:
    with _opened(path, options.compact) as file:
        fields = _fields(file.schema_arrow, path, columns)
        yield from _datasets(
            file, options, fields, _pieces(file, fields, size), path, _timed(file, fields, size)
        )


def read_header(path: Path, options: ReadOptions) -> Dataset:
    with _opened(path, options.compact) as file:
        fields = _fields(file.schema_arrow, path, None)
        (header,) = _datasets(
            file, options, fields, [_piece(file.schema_arrow.empty_table(), fields, 0)], path
        )
        return header


def write(dataset: Dataset, path: Path) -> None:
    arrays, fields = [], []
    for name, column in dataset.frame.items():
        values, attributes = pa.array(column, from_pandas=True), dataset.attributes_of(name)
        arrays.append(values.cast(pa.date32()) if type_of(column) is Type.DATE else values)
        notes = {
            "label": attributes.label,
            "format": attributes.format,
            "length": str(attributes.length or ""),
        }
        fields.append(
            pa.field(name, arrays[-1].type, metadata={key: note for key, note in notes.items() if note})
        )
    with replacing(path) as temporary, temporary.open("wb") as stream:
        pq.write_table(pa.table(arrays, schema=pa.schema(fields, {"label": dataset.label})), stream)


@contextmanager
def _opened(path: Path, is_compact: bool) -> Iterator[pq.ParquetFile]:
    with path.open("rb") as stream:
        try:
            schema = pq.read_schema(stream)
            texts = [each.name for each in schema if is_compact and _is_text(each.type)]
            yield pq.ParquetFile(stream, buffer_size=2**20, pre_buffer=False, read_dictionary=texts)
        except (pa.ArrowException, OSError, UnicodeError) as error:
            message = "This is not a Parquet file, or it is damaged. Copy or export it again."
            raise InputError(message, path, str(error)) from None


def _fields(schema: pa.Schema, path: Path, columns: Collection[str] | None) -> dict[str, pa.Field]:
    """The wanted variables, by upper-case name. An index that pandas saved is no variable."""
    stored = [field for field in schema if not field.name.startswith("__index_level_")]
    fields = dict(zip(variable_names((field.name for field in stored), path), stored, strict=True))
    return {name: fields[name] for name in wanted(fields, columns)}


def _is_text(kind: pa.DataType) -> bool:
    return kind in (pa.string(), pa.large_string())


def _note(holder: pa.Schema | pa.Field, key: str) -> str:
    return str((holder.metadata or {}).get(key.encode(), b"").decode())


def _piece(table: pa.Table, fields: dict[str, pa.Field], rows: int) -> Piece:
    return Piece({name: table[field.name] for name, field in fields.items()}, range(rows))


def _pieces(file: pq.ParquetFile, fields: dict[str, pa.Field], size: Size) -> Iterator[Piece]:
    if not file.metadata.num_rows:
        yield _piece(file.schema_arrow.empty_table(), fields, 0)
        return
    for batch in file.iter_batches(size.rows(len(fields)), columns=[field.name for field in fields.values()]):
        yield _piece(pa.table(batch), fields, len(batch))


def _may_be_date(name: str, field: pa.Field) -> bool:
    """pandas saves dates as time stamps."""
    return name.endswith("DT") or type_by_format(_note(field, "format")) is Type.DATE


def _timed(file: pq.ParquetFile, fields: dict[str, pa.Field], size: Size) -> set[str]:
    """The variables that might have been dates, but for a time of day in some row."""
    stamps = {
        name: field
        for name, field in fields.items()
        if pa.types.is_timestamp(field.type) and _may_be_date(name, field)
    }
    return {
        name
        for piece in (_pieces(file, stamps, size) if stamps else ())
        for name, values in piece.columns.items()
        if type_of(arrow_column(values, True, name)) is Type.DATETIME
    }


def _datasets(
    file: pq.ParquetFile,
    options: ReadOptions,
    fields: dict[str, pa.Field],
    pieces: Iterable[Piece],
    path: Path,
    timed: Collection[str] = (),
) -> Iterator[Dataset]:
    attributes = {name: _attributes(field) for name, field in fields.items()}

    def convert(name: str, values: pa.ChunkedArray, _: Rows) -> pd.Series:
        place, sas_format = f"{path}, column {name}", attributes[name].format
        if pa.types.is_dictionary(values.type) and _is_text(values.type.value_type):
            # The stored places may be unsigned, or too narrow for the texts of all row groups together.
            codes, texts = unpack(values.cast(pa.dictionary(pa.int32(), values.type.value_type)))
            return take(
                compact(from_arrow(texts)) if options.compact else from_arrow(texts), codes.astype(np.intp)
            )
        column = arrow_column(values, _may_be_date(name, fields[name]) and name not in timed, place)
        if type_of(column) is Type.NUMBER and sas_format:
            return from_sas(column.to_numpy(), type_by_format(sas_format), place)
        return column

    for frame in converted(pieces, convert):
        yield Dataset(dataset_name(path), frame, _note(file.schema_arrow, "label"), attributes)


def _attributes(field: pa.Field) -> Attributes:
    length = _note(field, "length")
    return Attributes(
        _note(field, "label"), _note(field, "format"), int(length) if length.isdecimal() else None
    )
