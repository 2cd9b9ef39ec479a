"""ISO 8601 text as SDTM holds it: any part of a date or time may be unknown."""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from adam.formats.columns import DTYPES, Type, distinct_values, take
from adam.language.operators import refuse

_PATTERN = (
    r"^(?P<year>[0-9]{4}|-)(?:-(?P<month>[0-9]{2}|-)(?:-(?P<day>[0-9]{2}|-))?)?"
    r"(?:[T ](?P<hour>[0-9]{2}|-)(?::(?P<minute>[0-9]{2}|-)(?::(?P<second>[0-9]{2}(?:\.[0-9]+)?|-))?)?)?$"
)


@dataclass(frozen=True, eq=False)
class Parts:
    """Number columns, missing where the text leaves a part out. `2023---15` has a year and a day."""

    year: pd.Series
    month: pd.Series
    day: pd.Series
    hour: pd.Series
    minute: pd.Series
    second: pd.Series

    def date(self) -> pd.Series:
        """Missing unless year, month and day are all known."""
        return date_of(self.year, self.month, self.day)

    def time(self) -> pd.Series:
        """Missing unless hour and minute are known."""
        return time_of(self.hour, self.minute, self.second.fillna(0))


def read(texts: pd.Series, compute: Callable[[Parts], pd.Series]) -> pd.Series:
    """`compute` on the parts of each distinct text. Text that is no possible date is an error."""
    if texts.empty:  # every rule is first checked on no rows
        return compute(Parts(*[pd.Series(dtype=float)] * len(fields(Parts))))
    codes, distinct = distinct_values(texts)
    found = pc.extract_regex(pa.array(distinct.array, pa.large_string()), _PATTERN)
    parts = pd.DataFrame({part.name: _numbers(pc.struct_field(found, part.name)) for part in fields(Parts)})
    impossible = ~_is_possible(parts) | np.asarray(found.is_null())
    refuse(take(impossible, codes), "This is not a possible ISO 8601 date, such as 2021-07-09 or 2021-07.")
    return take(compute(Parts(**parts)), codes)


def _numbers(digits: pa.Array) -> pd.Series:
    known = pc.if_else(pc.is_in(digits, pa.array(["", "-"])), None, digits)
    return pd.Series(pc.cast(known, pa.float64()).to_numpy(zero_copy_only=False))


def _is_possible(parts: pd.DataFrame) -> pd.Series:
    # An unknown year may be a leap year, and an unknown month may have 31 days.
    day = date_of(parts["year"].fillna(2000), parts["month"].fillna(1), parts["day"].fillna(1))
    return day.notna() & ~((parts["hour"] > 23) | (parts["minute"] > 59) | (parts["second"] >= 60))


def month_start(year: pd.Series, month: pd.Series) -> pd.Series:
    """The first day of a month. Month 13 is January of the next year."""
    months = ((year - 1970) * 12 + month - 1).to_numpy() * np.timedelta64(1, "M")
    return pd.Series((np.datetime64("1970-01") + months).astype(DTYPES[Type.DATE]))


def month_end(year: pd.Series, month: pd.Series) -> pd.Series:
    return month_start(year, month + 1) - np.timedelta64(86_400, "s")


def date_of(year: pd.Series, month: pd.Series, day: pd.Series) -> pd.Series:
    """Missing where a part is missing or the calendar has no such day."""
    plausible = year.between(1, 9999) & month.between(1, 12) & day.between(1, 31)
    year, month, day = (part.where(plausible & (part % 1 == 0)) for part in (year, month, day))
    date = month_start(year, month) + (day.to_numpy() - 1) * np.timedelta64(86_400, "s")
    return date.where(date <= month_end(year, month))


def time_of(hour: pd.Series, minute: pd.Series, second: pd.Series) -> pd.Series:
    milliseconds = (1000 * (3600 * hour + 60 * minute + second)).round()
    return pd.Series(milliseconds.to_numpy() * np.timedelta64(1, "ms"), dtype=DTYPES[Type.TIME])
