"""Datasets in CSV and Excel files, which state no types: the names of the variables decide them."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from adam.errors import InputError
from adam.formats.columns import Type
from adam.formats.dataset import Dataset
from adam.formats.frames import wanted
from adam.formats.grids import Lines, heading_row
from adam.formats.naming import has_free_type, type_by_name
from adam.formats.options import ReadOptions
from adam.formats.pieces import Piece, Pieces, Rows, converted
from adam.formats.spelt_dates import DateClues, iso_texts, read_temporal, with_date_clues
from adam.formats.spelt_numbers import MISSING, Source, proven_marks, read_numbers
from adam.formats.terminal import warn

KEY_NAMES = ("STUDYID", "USUBJID")
# Numbers have no leading zeros, and no more digits than can be kept.
_LOOKS = {
    Type.NUMBER: rf"{MISSING}|[-+]?((0|[1-9]\d{{0,14}})([.,]\d+)?|[.,]\d+)([eE][-+]?\d+)?",
    Type.DATE: r"\d{4}-\d\d-\d\d",
    Type.DATETIME: r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?",
    Type.TIME: r"-?\d+:\d\d:\d\d(\.\d+)?",
}


@dataclass
class _Looks:
    """What all of a column's values so far look like."""

    kinds: list[Type] = field(default_factory=lambda: list(_LOOKS))
    is_empty: bool = True
    is_words: bool = True  # NA and NULL alone are as likely text as missing numbers

    def add(self, column: pd.Series) -> None:
        distinct = pd.Series(column.dropna().unique(), dtype="str")
        self.kinds = [kind for kind in self.kinds if distinct.str.fullmatch(_LOOKS[kind]).all()]
        self.is_empty &= distinct.empty
        self.is_words = self.is_words and bool(distinct.str.fullmatch("[Nn].*").all())

    def type(self, text_is_marked: bool) -> Type:
        is_blank = not text_is_marked if self.is_empty else self.is_words
        return Type.TEXT if is_blank or not self.kinds else self.kinds[0]


@dataclass(frozen=True, eq=False)
class TextTable:
    """Pieces of trimmed text columns, with rows numbered as in Excel, and what else the file tells of them.

    `stored_numbers` has the cells that Excel holds as numbers, `marked_text` the columns that the file sets
    apart as text, and `usual_mark` the decimal mark that goes with the delimiter.
    """

    file: str
    name: str
    variables: Sequence[str]
    pieces: Pieces
    stored_numbers: Mapping[str, pd.Series] = field(default_factory=dict)
    marked_text: Collection[str] = ()
    usual_mark: str | None = None

    def typed(self, options: ReadOptions, columns: Collection[str] | None) -> Dataset:
        """The dataset of a table that has one piece."""
        (dataset,) = self.chunks(options, columns)
        return dataset

    def chunks(self, options: ReadOptions, columns: Collection[str] | None) -> Iterator[Dataset]:
        names = wanted(self.variables, columns)
        types, mark = self._types_and_mark(names)
        clues = {
            name: DateClues()
            for name in names
            if name.endswith("DTC") or types[name] not in (Type.TEXT, Type.NUMBER)
        }

        def convert(name: str, texts: pd.Series, rows: Rows) -> pd.Series:
            source = Source(self.file, name, rows)
            if types[name] is Type.NUMBER:
                numbers = read_numbers(self._spelt(name, texts), source, options.decimal_mark, mark)
                return numbers.fillna(self.stored_numbers.get(name, np.nan))
            if types[name] is not Type.TEXT:
                return read_temporal(texts, types[name], source, options.date_order, clues[name])
            return iso_texts(texts, source, options.date_order, clues[name]) if name in clues else texts

        pieces = with_date_clues(lambda: self._pieces_of(names), self.file, clues, lambda texts: texts)
        return (Dataset(self.name, frame) for frame in converted(pieces, convert))

    def _pieces_of(self, names: Sequence[str]) -> Iterator[Piece]:
        lack_subjects: list[bool] = []
        last_row = 0
        for piece in self.pieces():
            if "USUBJID" in piece.columns and len(piece.rows):
                lack_subjects = [*lack_subjects, *piece.columns["USUBJID"].tail(2).isna()][-2:]
                last_row = piece.rows[-1]
            yield Piece({name: piece.columns[name] for name in names}, piece.rows, piece.is_whole)
        if lack_subjects == [False, True]:
            warn(f"{self.file}, row {last_row}: The last row has no subject. Remove it if it is a total.")

    def _types_and_mark(self, names: Sequence[str]) -> tuple[dict[str, Type], str | None]:
        """Both depend on all rows, which are gone through for them only if `names` need either."""
        types = {name: type_by_name(name) for name in self.variables}
        looks = {
            name: _Looks()
            for name in types
            if has_free_type(name, self.name) and name not in self.marked_text
        }
        if not any(name in looks or types[name] is Type.NUMBER for name in names):
            return types, None
        marks: dict[str, set[str]] = {name: set() for name in types}
        for piece in self.pieces():
            for name, texts in piece.columns.items():
                if name in looks:
                    looks[name].add(texts)
                if types[name] is Type.NUMBER or (name in looks and Type.NUMBER in looks[name].kinds):
                    marks[name] |= proven_marks(self._spelt(name, texts))
        types |= {name: look.type(bool(self.marked_text)) for name, look in looks.items()}
        proven = {mark for name, kind in types.items() if kind is Type.NUMBER for mark in marks[name]}
        return types, proven.pop() if len(proven) == 1 else None if proven else self.usual_mark

    def _spelt(self, name: str, texts: pd.Series) -> pd.Series:
        """The cells of a numeric variable that are held as text."""
        stored = self.stored_numbers.get(name)
        return texts if stored is None else texts.mask(stored.notna())


def find_names(lines: Lines, file: str) -> int:
    """The number of the row that names the variables."""
    if not lines:
        raise InputError("The file is empty. It needs at least a first row with the variables' names.", file)
    number = heading_row(lines, KEY_NAMES)
    names = [text for text in lines[number] if text]
    is_keyed = any(name.upper() in KEY_NAMES for name in names)
    if not is_keyed and 2 * sum(bool(re.fullmatch(r"[^\W\d]\w*", name)) for name in names) <= len(names):
        message = f"This row should name the variables, but it begins '{names[0][:40]}'. Add a row of names."
        raise InputError(message, f"{file}, row {number}")
    return number
