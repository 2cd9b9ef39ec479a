"""Gives SDTM's variables the types that the standard has, whatever the program that saved them chose."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from adam.formats.columns import Type, type_of
from adam.formats.compact import expand
from adam.formats.data_files import read_chunks
from adam.formats.dataset import Attributes, Dataset
from adam.formats.frames import plain_text
from adam.formats.naming import type_by_name
from adam.formats.options import ReadOptions
from adam.formats.pieces import Piece, Pieces, Rows, converted
from adam.formats.spelt_dates import DateClues, iso_texts, with_date_clues
from adam.formats.spelt_numbers import Source, read_numbers

_IDENTIFIERS = ("STUDYID", "USUBJID", "SUBJID", "SITEID")


def standard(dataset: Dataset, path: Path, options: ReadOptions) -> Dataset:
    whole = Piece(dict(dataset.frame.items()), range(1, len(dataset.frame) + 1), is_whole=True)
    (frame,) = _frames(lambda: [whole], dataset.frame.columns, path, options)
    attributes = {
        name: given if type_of(frame[name]) is type_of(dataset.frame[name]) else Attributes(given.label)
        for name, given in dataset.attributes.items()
    }
    return replace(dataset, frame=frame, attributes=attributes)


def standard_chunks(path: Path, options: ReadOptions, columns: Collection[str]) -> Iterator[pd.DataFrame]:
    """The rows that `standard` gives for the whole file, some at a time."""

    def pieces() -> Iterator[Piece]:
        first = 1
        for chunk in read_chunks(path, replace(options, compact=False), columns):
            yield Piece(dict(chunk.frame.items()), range(first, first + len(chunk.frame)))
            first += len(chunk.frame)

    return _frames(pieces, [name.upper() for name in columns], path, options)


def _frames(
    pieces: Pieces, names: Collection[str], path: Path, options: ReadOptions
) -> Iterator[pd.DataFrame]:
    clues = {name: DateClues() for name in names if name.endswith("DTC")}

    def convert(name: str, column: pd.Series, rows: Rows) -> pd.Series:
        source = Source(str(path), name, rows)
        if name in clues:
            return iso_texts(plain_text(column), source, options.date_order, clues[name])
        if name in _IDENTIFIERS:
            return plain_text(column)
        if type_of(column) is Type.TEXT and type_by_name(name) is Type.NUMBER:
            return read_numbers(expand(column).str.strip(), source, options.decimal_mark, ".")
        return column

    return converted(with_date_clues(pieces, str(path), clues, plain_text), convert)
