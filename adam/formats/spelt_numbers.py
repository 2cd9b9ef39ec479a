"""Numbers as people and spreadsheets spell them."""

from dataclasses import dataclass
from typing import NoReturn

import numpy as np
import pandas as pd
import pyarrow as pa

from adam.errors import InputError
from adam.formats.columns import distinct_values, take
from adam.formats.frames import to_arrow
from adam.formats.pieces import Rows

MISSING = r"\.[A-Z_]?|(?i:NA|NaN|NULL|N/A)"
# Japanese keyboards type these. Unicode's own folding would also turn 10³ into 103.
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，＋－", "0123456789.,+-")
_MARKS = {".": "point", ",": "comma"}
# 1,234 and 1.234 are a little over one, or over a thousand.
_UNCLEAR = r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}"


@dataclass(frozen=True)
class Source:
    """A column in a file, for messages. `rows` has the number that a user sees for each position."""

    file: str
    name: str
    rows: Rows

    def place(self, position: int) -> str:
        return f"{self.file}, row {self.rows[position]}, column {self.name}"


class Distinct:
    """The different values of a text column, and the way back to its rows."""

    def __init__(self, column: pd.Series, source: Source) -> None:
        self._codes, distinct = distinct_values(column)
        self.texts, self.source = distinct.astype("str"), source

    def spread(self, values: pd.Series) -> pd.Series:
        return take(values, self._codes)

    def describe(self, index: int) -> tuple[str, str]:
        """A value, and the place where it first stands."""
        return self.texts[index], self.source.place(int(np.argmax(self._codes == index)))

    def fail(self, index: int, complaint: str) -> NoReturn:
        text, place = self.describe(index)
        raise InputError(f"'{text}' {complaint}", place)

    def refuse(self, faulty: pd.Series, complaint: str) -> None:
        if faulty.any():
            self.fail(faulty.idxmax(), complaint)


def _pattern(mark: str) -> str:
    group = "[,' \xa0\u202f’]" if mark == "." else "[.' \xa0\u202f’]"
    whole = f"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+)"
    return f"[-+−]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?"


def proven_marks(column: pd.Series) -> set[str]:
    """The decimal marks that some value can only be read with."""
    texts = pd.Series(column.dropna().unique(), dtype="str")
    point, comma = (texts.str.fullmatch(_pattern(mark)) for mark in _MARKS)
    return {mark for mark, only in ((".", point & ~comma), (",", comma & ~point)) if only.any()}


def read_numbers(column: pd.Series, source: Source, stated: str | None, likely: str | None) -> pd.Series:
    """`stated` is the setting Decimal Mark. Without it, `likely` is the mark that the file shows, if any."""
    values = Distinct(column, source)
    texts = values.texts.mask(values.texts.str.fullmatch(MISSING))
    wide = texts.str.contains("[０-９]")
    texts = texts.mask(wide, texts[wide].str.translate(_FULL_WIDTH))
    fits = {mark: texts.str.fullmatch(_pattern(mark)) for mark in _MARKS}
    complaint = "is not a number. Correct it or leave the cell empty; text belongs in a text variable."
    values.refuse(texts.notna() & ~fits["."] & ~fits[","], complaint)
    if stated:
        complaint = f"does not have the decimal {_MARKS[stated]} that the setting Decimal Mark states."
        values.refuse(texts.notna() & ~fits[stated], complaint)
    else:
        unclear = texts.str.fullmatch(_UNCLEAR) & ~texts.str.contains(likely or "?", regex=False)
        complaint = (
            "may have decimals or thousands. Set Decimal Mark to . or , (--decimal-mark for adam convert)."
        )
        values.refuse(unclear, complaint)
    has_comma = fits[","] if (stated or likely) == "," else ~fits["."]
    texts = texts.mask(has_comma, texts.str.replace(".", "").str.replace(",", "."))
    digits = texts.str.replace("−", "-").str.replace("[^-0-9.eE]", "", regex=True)
    numbers = to_arrow(digits).cast(pa.float64()).to_pandas()
    values.refuse(np.isinf(numbers), "is too large a number.")
    return values.spread(numbers)
