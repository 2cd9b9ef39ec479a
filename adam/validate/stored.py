"""A dataset with the file that it came from, and how to compare values that different formats held."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from adam.formats.columns import Mask, Type, on_distinct, repeat, type_of
from adam.formats.dataset import Dataset
from adam.formats.folders import ending
from adam.formats.frames import plain_text
from adam.formats.sas import join_format, split_format, to_sas
from adam.formats.spelt_numbers import MISSING
from adam.language.keys import nearly_equal

_UNTYPED = (".csv", ".tsv", ".xlsx")
_CONTROLS = {code: f"\\x{code:02x}" for code in (*range(32), 127)} | {0xFFFE: "?", 0xFFFF: "?"}


@dataclass(eq=False)
class Stored:
    path: Path
    dataset: Dataset

    @property
    def frame(self) -> pd.DataFrame:
        return self.dataset.frame

    @property
    def has_types(self) -> bool:
        """Whether the file states the types. Those of CSV and Excel are inferred."""
        return ending(self.path) not in _UNTYPED

    @cached_property
    def has_labels(self) -> bool:
        return self._holds(any(each.label for each in self.dataset.attributes.values()))

    @cached_property
    def has_formats(self) -> bool:
        return self._holds(any(each.format for each in self.dataset.attributes.values()))

    @property
    def has_dataset_label(self) -> bool:
        return self._holds(bool(self.dataset.label))

    def label(self, variable: str) -> str:
        return self.dataset.attributes_of(variable).label.strip()

    def format(self, variable: str) -> str:
        return plain_format(self.dataset.attributes_of(variable).format)

    def _holds(self, is_used: bool) -> bool:
        """Parquet has no agreed place for attributes, so a file that gives none is taken to hold none."""
        return self.has_types and (is_used or ending(self.path) != ".parquet")


def plain_format(text: str) -> str:
    """`date9` and `DATE9.` are one format."""
    parts = split_format(text)
    return join_format(*parts) if parts else text


def alike(left: pd.Series, right: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Two columns in one type: SAS's numbers if neither is text, and otherwise text."""
    if left.dtype == right.dtype:
        return left, right
    if Type.TEXT in (type_of(left), type_of(right)):
        return plain_text(left), plain_text(right)
    return pd.Series(to_sas(left)), pd.Series(to_sas(right))


def unequal(left: pd.Series, right: pd.Series, tolerance: float | None = None) -> Mask:
    """Missing equals only missing. Numbers may be `tolerance` apart or, without one, differ by noise."""
    left, right = alike(left, right)
    same = ((left == right) | (left.isna() & right.isna())).to_numpy()
    if type_of(left) is Type.NUMBER and tolerance != 0:
        with np.errstate(invalid="ignore", over="ignore"):
            gap = (left - right).abs().to_numpy()
            # In binary, 1.1 - 1.0 is a little over 0.1.
            close = nearly_equal(left, right) | (gap <= (tolerance or 0) * (1 + 1e-9))
        same = same | (close & np.isfinite(gap))
    different: Mask = ~same
    return different


def as_stated(column: pd.Series, kind: Type) -> pd.Series:
    """A column of a file without types, in the type that it has elsewhere if its values allow that."""
    if column.isna().all():
        return repeat(None, kind, len(column))
    if kind is Type.TEXT:
        return plain_text(column)
    if kind is Type.NUMBER and type_of(column) is Type.TEXT:
        filled = column.mask(column.str.fullmatch(MISSING))
        numbers = on_distinct(filled, lambda texts: pd.to_numeric(texts, errors="coerce").astype(float))
        return numbers if numbers.count() == filled.count() else column
    return column


def printable(text: str) -> str:
    """Text that stays on one line, and that XML can hold."""
    return text.translate(_CONTROLS)


def text_table(columns: dict[str, list[str | None]]) -> list[str]:
    """The lines of a small table. Text with leading blanks is quoted, so that they show."""

    def cell(value: str | None) -> str:
        return "(missing)" if value is None else printable(f"'{value}'" if value != value.strip() else value)

    cells = [[printable(heading), *map(cell, values)] for heading, values in columns.items()]
    padded = [[text.ljust(max(map(len, column))) for text in column] for column in cells]
    return ["  ".join(line).rstrip() for line in zip(*padded, strict=True)]


def texts(column: pd.Series) -> list[str | None]:
    return [None if pd.isna(text) else text for text in plain_text(column.reset_index(drop=True))]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
