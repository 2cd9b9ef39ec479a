"""Dates and times as people, Excel and SAS spell them, brought to ISO 8601. Unknown parts stay unknown."""

import calendar
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd

from adam.formats.columns import DTYPES, Type
from adam.formats.pieces import Piece, Pieces
from adam.formats.spelt_numbers import MISSING, Distinct, Source
from adam.formats.terminal import warn

_MONTH_NAMES = "JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER"
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), start=1)
    for spelling in (name, name[:3])
} | {"SEPT": 9}
_DAY, _MONTH = r"(?P<day>\d\d?|UNK?|UK|XX)", f"(?P<month>{'|'.join(_MONTHS)}|UNK|XXX)"
_YEAR, _GAP = r"(?P<year>\d{4}|\d\d)", "[-/., ]*"
_CLOCK = (
    r"(?P<hour>\d\d?|-)(?::(?P<minute>\d\d|-)(?::(?P<second>\d\d(?:[.,]\d+)?|-))?)? ?(?P<half>[AP]M)?"
    r"(?P<zone>Z|[-+]\d\d(?::?\d\d)?)?"
)
_SPELLINGS = [
    re.compile(f"{date}(?:(?:T|:|,? +){_CLOCK})?", re.ASCII)
    for date in (
        r"(?P<year>\d{4}|-)(?:-(?P<month>\d\d?|-|UNK?|UK|XX)(?:-(?P<day>\d\d?|-|UNK?|UK|XX))?)?",
        r"(?P<year>\d{4})[/.年](?P<month>\d\d?)(?:[/.月](?P<day>\d\d?)日?|月)?",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<month>\d\d?)[-/](?P<year>\d{4})",
        f"{_DAY}{_GAP}{_MONTH}{_GAP}{_YEAR}",
        rf"{_MONTH}{_GAP}(?:{_DAY}[-/., ]+)?(?P<year>\d{{4}})",
        rf"(?P<year>\d{{4}}){_GAP}{_MONTH}(?:{_GAP}{_DAY})?",
        rf"(?P<first>\d\d?)[-/.](?P<other>\d\d?)[-/.]{_YEAR}",
    )
]
# Nearly every value is one of these, which need no closer look. 29 February gets one.
_PLAIN_ISO = (
    r"(?:19|20)\d\d(?:-(?:0[1-9]|1[0-2])"
    r"|-(?:(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31)"
    r"(?:T(?:[01]\d|2[0-3])(?::[0-5]\d(?::[0-5]\d(?:\.\d+)?)?)?)?)?"
)
_SERIAL = r"\d{5}(?:[.,]\d+)?"
_EARLY_SERIAL = "[3-9][0-9]{3}|2[2-9][0-9]{2}"
_DAY_AND_MONTH = "([0-9]{1,2})[-/.]([0-9]{1,2})[-/.]"
_NEEDS_CLUES = f"^(?:{_DAY_AND_MONTH}|(?:{_SERIAL}|{_EARLY_SERIAL})$)"
_EXCEL_DAY_0 = datetime(1899, 12, 30)
# Excel's number for 1990 is SAS's for 2050, so from here on a day number is Excel's.
_SURELY_EXCEL = 32_874
_FIRST_YEAR, _LAST_YEAR = 1800, 2200
_ORDERS = {"dmy": "day first", "mdy": "month first"}
_ORDER_SETTING = "Set Date Order to dmy or mdy (--date-order for adam convert)."
_REMEDY = "Type it as 2021-07-09, or as 2021-07 if the day is unknown."

Parts = dict[str, str | None]


@dataclass
class DateClues:
    """What a column's values tell of those that are ambiguous, and what the user has been told of it.

    `proofs` has, for each order of day and month, the first value that has no other reading, and its place.
    """

    proofs: dict[str, tuple[str, str]] = field(default_factory=dict)
    has_excel_days: bool = False
    noted: set[str] = field(default_factory=set)

    def gather(self, values: Distinct, telling: pd.Series) -> None:
        serials = telling[telling.str.fullmatch(_SERIAL)].str.replace(",", ".").astype(float)
        if len(serials) and (_is_birth(values.source) or serials.max() >= _SURELY_EXCEL):
            self.has_excel_days = True
        pairs = telling.str.extract(f"^{_DAY_AND_MONTH}").astype(float)
        for order, (day, month) in {"dmy": (pairs[0], pairs[1]), "mdy": (pairs[1], pairs[0])}.items():
            if order not in self.proofs and (proof := (day > 12) & (month <= 12)).any():
                self.proofs[order] = values.describe(proof.idxmax())


def with_date_clues(
    pieces: Pieces, file: str, clues: Mapping[str, DateClues], as_texts: Callable[[Any], pd.Series]
) -> Iterator[Piece]:
    """The pieces. Before the first that has an ambiguous date, `clues` are gathered from the whole file."""

    def telling(piece: Piece) -> Iterator[tuple[Distinct, pd.Series]]:
        for name in clues.keys() & piece.columns.keys():
            values = Distinct(as_texts(piece.columns[name]), Source(file, name, piece.rows))
            texts = values.texts.str.strip()
            if (found := texts.str.match(_NEEDS_CLUES)).any():
                yield values, texts[found]

    is_gathered = False
    for piece in pieces():
        if not is_gathered and not piece.is_whole and any(telling(piece)):
            is_gathered = True
            for values, texts in (found for each in pieces() for found in telling(each)):
                clues[values.source.name].gather(values, texts)
        yield piece


def _is_birth(source: Source) -> bool:
    return "BRTH" in source.name


def iso_texts(column: pd.Series, source: Source, order: str | None, clues: DateClues) -> pd.Series:
    """A --DTC variable in ISO 8601."""
    values = Distinct(column, source)
    texts = _Speller(values, order, clues).iso_texts()
    return column if texts is values.texts else values.spread(texts)


def read_temporal(
    column: pd.Series, kind: Type, source: Source, order: str | None, clues: DateClues
) -> pd.Series:
    """A date, datetime or time variable, whose values must be complete."""
    values = Distinct(column, source)
    if kind is Type.TIME:
        return values.spread(_times(values))
    texts = _Speller(values, order, clues).iso_texts()
    clock = r"(T00:00(:00(\.0+)?)?)?" if kind is Type.DATE else r"(T\d\d:\d\d(:\d\d(\.\d+)?)?)?"
    example = "2021-07-09" if kind is Type.DATE else "2021-07-09T14:30"
    complaint = f"is not a whole {kind} such as {example}, which the variable's name calls for."
    values.refuse(texts.notna() & ~texts.str.fullmatch(rf"\d{{4}}-\d\d-\d\d{clock}"), complaint)
    stamps = np.array(texts.fillna("NaT").tolist(), dtype="datetime64[ms]")
    return values.spread(pd.Series(stamps.astype(DTYPES[kind])))


def _times(values: Distinct) -> pd.Series:
    texts = values.texts.mask(values.texts.str.fullmatch(MISSING)).str.upper()
    parts = texts.str.extract(r"^(-)?([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))? ?([AP]M)?$")
    hour, minute, second = (parts[index].astype(float) for index in (1, 2, 3))
    values.refuse(
        texts.notna() & (hour.isna() | (parts[4].notna() & (hour > 12))), "is not a time such as 14:30."
    )
    hour = hour.mask(parts[4].notna(), hour % 12 + 12 * (parts[4] == "PM"))
    seconds = (3600 * hour + 60 * minute + second.fillna(0)) * np.where(parts[0].notna(), -1, 1)
    return pd.to_timedelta((1000 * seconds).round(), unit="ms").astype(DTYPES[Type.TIME])


class _Speller:
    """Reads one column's dates. Its other values are the evidence for one that is ambiguous."""

    def __init__(self, values: Distinct, order: str | None, clues: DateClues) -> None:
        self.values, self.order, self.clues = values, order, clues

    def iso_texts(self) -> pd.Series:
        texts = self.values.texts
        odd = texts[~texts.str.fullmatch(_PLAIN_ISO)].str.strip()
        if odd.empty:
            return texts
        self.clues.gather(self.values, odd)
        self.order = self.order or self._proven_order()
        texts = texts.copy()
        texts[odd.index] = pd.Series(
            [self._iso(index, text) for index, text in odd.items()], odd.index, "str"
        )
        return texts

    def _proven_order(self) -> str | None:
        if len(self.clues.proofs) != 1:
            return None
        ((order, (text, place)),) = self.clues.proofs.items()
        if order not in self.clues.noted:
            self.clues.noted.add(order)
            warn(f"{place}: Because of '{text}', the column is read {_ORDERS[order]}. {_ORDER_SETTING}")
        return order

    def _note(self, index: int, remark: str) -> None:
        if remark not in self.clues.noted:
            self.clues.noted.add(remark)
            text, place = self.values.describe(index)
            warn(f"{place}: '{text}' {remark}")

    def _iso(self, index: int, text: str) -> str | None:
        if not text or re.fullmatch(MISSING, text):
            return None
        if interval := re.fullmatch(r"(\d{4}-[^/]+|P[^/]+)/(\d{4}-[^/]+|P[^/]+)", text):
            return "/".join(
                end if end[0] == "P" else self._iso(index, end) or "" for end in interval.groups()
            )
        is_early_serial = self.clues.has_excel_days and re.fullmatch(_EARLY_SERIAL, text)
        if is_early_serial or re.fullmatch(_SERIAL, text, re.ASCII):
            text = self._from_serial(index, float(text.replace(",", ".")))
        found = next(filter(None, (spelling.fullmatch(text.upper()) for spelling in _SPELLINGS)), None)
        if not found:
            self.values.fail(index, f"is not a date. {_REMEDY}")
        parts = found.groupdict()
        date, clock = self._date(index, parts), self._clock(index, parts)
        if not clock:
            return date.rstrip("-") or None
        return f"{date}T{clock}{parts['zone'] or ''}"

    def _from_serial(self, index: int, days: float) -> str:
        if not self.clues.has_excel_days:
            self.values.fail(index, f"may be a day number of Excel or of SAS, 60 years apart. {_REMEDY}")
        self._note(index, "and numbers like it are read as Excel's day numbers, counted from 1900.")
        stamp = _EXCEL_DAY_0 + timedelta(seconds=round(days * 86_400))
        return stamp.isoformat(timespec="seconds" if stamp.second else "minutes").removesuffix("T00:00")

    def _date(self, index: int, parts: Parts) -> str:
        year, month, day = (
            self._year(index, parts["year"]),
            _known(parts.get("month")),
            _known(parts.get("day")),
        )
        if "first" in parts:
            day, month = self._day_and_month(index, int(parts["first"] or 0), int(parts["other"] or 0))
        # An unknown year may be a leap year, and an unknown month may have 31 days.
        is_possible = (
            (year is None or _FIRST_YEAR <= year <= _LAST_YEAR)
            and (month is None or 1 <= month <= 12)
            and (day is None or 1 <= day <= calendar.monthrange(year or 2000, month or 1)[1])
        )
        if not is_possible:
            self.values.fail(index, f"is not a possible date. {_REMEDY}")
        return "-".join(f"{part:02}" if part else "-" for part in (year, month, day))

    def _year(self, index: int, digits: str | None) -> int | None:
        year = _known(digits)
        if year is None or len(digits or "") == 4:
            return year
        if _is_birth(self.values.source):
            self.values.fail(index, "has no century. Save the dates with years of four digits.")
        self._note(
            index, "has no century. As in Excel, years 00 to 29 are read as 20xx and the rest as 19xx."
        )
        return year + (2000 if year < 30 else 1900)

    def _day_and_month(self, index: int, first: int, other: int) -> tuple[int, int]:
        if not self.order and first != other and min(first, other) <= 12:
            self.values.fail(index, f"may have the day or the month first. {_ORDER_SETTING}")
        return (other, first) if self.order == "mdy" else (first, other)

    def _clock(self, index: int, parts: Parts) -> str:
        hour, minute = _known(parts["hour"]), _known(parts["minute"])
        second = (parts["second"] or "-").replace(",", ".")
        if (hour or 0) > (12 if parts["half"] else 23) or (minute or 0) > 59 or second[0] > "5":
            self.values.fail(index, "has a time that is not possible. Type it as 2021-07-09T14:30.")
        if parts["half"] and hour is not None:
            hour = hour % 12 + (12 if parts["half"] == "PM" else 0)
        return ":".join([*("-" if part is None else f"{part:02}" for part in (hour, minute)), second]).rstrip(
            ":-"
        )


def _known(part: str | None) -> int | None:
    return int(part) if part and part.isdigit() else _MONTHS.get(part or "")
