"""The differences between two versions of a dataset, as lines of a report."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from adam.formats.columns import DTYPES, Positions, Type, as_text, take, type_of
from adam.formats.grids import BLANKS
from adam.validate.day_fractions import fractional_dates
from adam.validate.pairing import Columns, Pairing
from adam.validate.stored import Stored, alike, as_stated, counted, printable, text_table, texts, unequal

_SHOWN_ROWS = 10


@dataclass(eq=False)
class Versions:
    a: Stored
    b: Stored

    @property
    def sizes(self) -> tuple[int, int]:
        return len(self.a.frame), len(self.b.frame)

    @cached_property
    def columns(self) -> Columns:
        """The variables that both have, without the differences that come from a format alone."""
        return {name: self._comparable(name) for name in self.a.frame.columns if name in self.b.frame}

    @cached_property
    def _fractional(self) -> tuple[dict[str, pd.Series], dict[str, pd.Series]]:
        return fractional_dates(self.a), fractional_dates(self.b)

    def _comparable(self, name: str) -> tuple[pd.Series, pd.Series]:
        a, b = self.a.frame[name], self.b.frame[name]
        if type_of(a) is type_of(b) is Type.DATE and any(name in side for side in self._fractional):
            a, b = self._fractional[0].get(name, a), self._fractional[1].get(name, b)
            return a.astype(DTYPES[Type.DATETIME]), b.astype(DTYPES[Type.DATETIME])
        if self.a.has_types and self.b.has_types:
            return a, b
        if a.dtype != b.dtype and not self.a.has_types:
            a = as_stated(a, type_of(b))
        if a.dtype != b.dtype and not self.b.has_types:
            b = as_stated(b, type_of(a))
        return _trimmed(a), _trimmed(b)

    def of_variables(self) -> Iterator[str]:
        for side, stored in (("A", self.a), ("B", self.b)):
            if names := [name for name in stored.frame.columns if name not in self.columns]:
                yield printable(f"Variables only in {side}: {', '.join(names)}")

    def of_attributes(self) -> Iterator[str]:
        a, b = self.a, self.b
        if a.has_dataset_label and b.has_dataset_label and a.dataset.label != b.dataset.label:
            yield f"Dataset label: {a.dataset.label!r} in A, {b.dataset.label!r} in B"
        for name in self.columns:
            lengths = a.dataset.attributes_of(name).length, b.dataset.attributes_of(name).length
            for what, is_held, in_a, in_b in (
                ("type", a.has_types and b.has_types, *(type_of(each).value for each in self.columns[name])),
                ("label", a.has_labels and b.has_labels, a.label(name), b.label(name)),
                ("format", a.has_formats and b.has_formats, a.format(name), b.format(name)),
                ("length", all(lengths), *lengths),
            ):
                if is_held and in_a != in_b:
                    yield f"{printable(name)} {what}: {in_a!r} in A, {in_b!r} in B"

    def of_rows(self, pairing: Pairing, keys: Sequence[str]) -> Iterator[str]:
        for index, (side, stored, rows) in enumerate(
            (("A", self.a, pairing.only_a), ("B", self.b, pairing.only_b))
        ):
            if len(rows):
                yield f"{counted(len(rows), 'row')} only in {side}:"
                shown = {key: self.columns[key][index] for key in keys} or dict(
                    stored.frame.iloc[:, :5].items()
                )
                yield from _table({"Row": _numbers(rows)} | {name: take(shown[name], rows) for name in shown})

    def of_values(self, pairing: Pairing, keys: Sequence[str], tolerance: float | None) -> Iterator[str]:
        for name, (whole_a, whole_b) in self.columns.items():
            a, b = alike(take(whole_a, pairing.a), take(whole_b, pairing.b))
            # A date that meets a plain number becomes one, and must still match exactly.
            are_numbers = type_of(whole_a) is type_of(whole_b) is Type.NUMBER
            found = np.flatnonzero(unequal(a, b, tolerance if are_numbers else 0))
            if not len(found):
                continue
            a, b, rows_a, rows_b = take(a, found), take(b, found), pairing.a[found], pairing.b[found]
            shown = {"Row in A": _numbers(rows_a), "Row in B": _numbers(rows_b)}
            shown |= {key: take(self.a.frame[key], rows_a) for key in keys} | {"In A": a, "In B": b}
            remarks = [f"{counted(len(found), 'value')} of {len(pairing.a):,} unequal"]
            if gaps := int((a.isna() | b.isna()).sum()):
                remarks.append(f"{gaps:,} missing on one side")
            if type_of(a) is Type.NUMBER and gaps < len(found):
                shown["B - A"] = (b - a).head(_SHOWN_ROWS).map(lambda gap: float(f"{gap:.6g}"))
                remarks.append(f"largest difference {(b - a).abs().max():.6g}")
            yield f"{printable(name)}: {', '.join(remarks)}"
            yield from _table(shown)


def _trimmed(column: pd.Series) -> pd.Series:
    """CSV and Excel files are read without the blanks around their values, or non-breaking ones within."""
    if type_of(column) is not Type.TEXT:
        return column
    return as_text(column.str.strip(BLANKS).str.replace("\xa0", " "))


def _numbers(rows: Positions) -> pd.Series:
    return pd.Series(rows + 1.0)


def _table(columns: dict[str, pd.Series]) -> Iterator[str]:
    lines = text_table({name: texts(column.head(_SHOWN_ROWS)) for name, column in columns.items()})
    yield from (f"  {line}" for line in lines)
    if (rest := len(next(iter(columns.values()))) - _SHOWN_ROWS) > 0:
        yield f"  ... and {rest:,} more"
