"""Reads SAS's own datasets, through pyreadstat."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyreadstat

from adam.errors import InputError
from adam.formats.columns import Type, as_text
from adam.formats.dataset import Attributes, Dataset
from adam.formats.encodings import SETTING, codec
from adam.formats.folders import dataset_name
from adam.formats.frames import variable_names, wanted
from adam.formats.options import ReadOptions
from adam.formats.pieces import Piece, Rows, Size, converted
from adam.formats.sas import from_sas, join_format, split_format, type_by_format


def read(path: Path, options: ReadOptions, columns: Collection[str] | None) -> Dataset:
    file = _SasFile(path, options, columns)
    (dataset,) = file.datasets([file.piece(range(file.header.number_rows), file.encodings)])
    return dataset


def chunks(
    path: Path, options: ReadOptions, columns: Collection[str] | None, size: Size
) -> Iterator[Dataset]:
    file = _SasFile(path, options, columns)
    ranges = size.ranges(file.header.number_rows, len(file.spellings))
    encoding = file.one_encoding(ranges)
    return file.datasets(file.piece(rows, [encoding]) for rows in ranges)


def read_header(path: Path, options: ReadOptions) -> Dataset:
    file = _SasFile(path, options, None)
    (header,) = file.datasets([Piece({name: [] for name in file.spellings}, range(0))])
    return header


class _SasFile:
    """The file states its encoding. The setting is for a file whose statement fails."""

    def __init__(self, path: Path, options: ReadOptions, columns: Collection[str] | None) -> None:
        self.path, self.sas_numbers = path, options.sas_numbers
        self.encodings = [None, codec(options.encoding)] if options.encoding else [None]
        _, self.header = _read(path, self.encodings, metadataonly=True)
        if self.header.number_rows is None:
            raise InputError("The file is damaged: it states no number of rows. Export it again.", path)
        stored = self.header.column_names
        spellings = dict(zip(variable_names(stored, path), stored, strict=True))
        self.spellings = {name: spellings[name] for name in wanted(spellings, columns)}

    def one_encoding(self, ranges: Iterable[range]) -> str | None:
        """If the file's statement fails for any row, the setting holds for all."""
        try:
            for rows in ranges if len(self.encodings) > 1 else ():
                self.piece(rows, [None])
        except InputError:
            return self.encodings[-1]
        return None

    def piece(self, rows: range, encodings: Sequence[str | None]) -> Piece:
        if not self.spellings:
            return Piece({}, rows)
        total = self.header.number_rows
        # Without a limit, the last piece reads on to the end of the file and meets any damage there.
        limit = len(rows) if rows.stop < total else 0
        used = list(self.spellings.values())
        stored, _ = _read(self.path, encodings, usecols=used, row_offset=rows.start, row_limit=limit)
        columns = dict(zip(variable_names(stored, self.path), stored.values(), strict=True))
        if (count := min(map(len, columns.values()))) != len(rows):
            message = f"The file is cut short after {rows.start + count} of {total} rows. Copy it again."
            raise InputError(message, self.path)
        return Piece(columns, range(rows.start + 1, rows.stop + 1))

    def datasets(self, pieces: Iterable[Piece]) -> Iterator[Dataset]:
        attributes = {name: self._attributes(spelling) for name, spelling in self.spellings.items()}

        def convert(name: str, values: list[Any], _: Rows) -> pd.Series:
            if self.header.readstat_variable_types[self.spellings[name]] == "string":
                return as_text(values)
            kind = Type.NUMBER if self.sas_numbers else type_by_format(attributes[name].format)
            return from_sas(np.array(values, float), kind, f"{self.path}, column {name}")

        for frame in converted(pieces, convert):
            yield Dataset(dataset_name(self.path), frame, self.header.file_label or "", attributes)

    def _attributes(self, spelling: str) -> Attributes:
        header = self.header
        sas_format = join_format(*split_format(header.original_variable_types[spelling] or "") or ("", 0, 0))
        label = header.column_names_to_labels[spelling] or ""
        return Attributes(label, sas_format, header.variable_storage_width[spelling] or None)


def _read(path: Path, encodings: Sequence[str | None], **arguments: object) -> tuple[dict[str, Any], Any]:
    """With the first of the encodings that serves. None is the one that the file states."""
    failure = ""
    for encoding in encodings:
        try:
            values, header = pyreadstat.read_sas7bdat(
                str(path),
                encoding=encoding,
                disable_datetime_conversion=True,
                output_format="dict",
                **arguments,
            )
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
            failure = str(error)
        else:
            return values, header
    if re.search("encod|codec|convert|character", failure, re.IGNORECASE):
        raise InputError(f"The text is not in the encoding that the file states. {SETTING}", path, failure)
    raise InputError("This is not a SAS dataset, or it is damaged. Copy or export it again.", path, failure)
