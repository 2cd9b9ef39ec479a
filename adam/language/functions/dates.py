"""Dates and times: from text, into parts, and the distance between two."""

from typing import Annotated, Literal, TypeAlias

import numpy as np
import pandas as pd

from adam.formats.columns import DTYPES, Type, type_of
from adam.language import iso8601
from adam.language.operators import RuleError, refuse, within_calendar
from adam.language.registry import FUNCTIONS, MAY_BE_COMPACT, Date, Datetime, Number, Time, rule

Dated: TypeAlias = Annotated[pd.Series, Type.TEXT, Type.DATE, Type.DATETIME]
DatedKey: TypeAlias = Annotated[pd.Series, MAY_BE_COMPACT, Type.TEXT, Type.DATE, Type.DATETIME]
Timed: TypeAlias = Annotated[pd.Series, Type.TEXT, Type.DATETIME]

_DAY = np.timedelta64(86_400, "s")


@FUNCTIONS
def date(value: DatedKey) -> Date:
    """The date of ISO 8601 text or of a datetime. A partial date gives missing; see `impute_date`."""
    if type_of(value) is Type.TEXT:
        return iso8601.read(value, iso8601.Parts.date)
    return value.dt.floor("D").astype(DTYPES[Type.DATE])


@FUNCTIONS
def time(value: Timed) -> Time:
    """The time of day of ISO 8601 text or of a datetime. Missing unless hour and minute are known."""
    if type_of(value) is Type.TEXT:
        return iso8601.read(value, iso8601.Parts.time)
    return (value - value.dt.floor("D")).astype(DTYPES[Type.TIME])


@FUNCTIONS
def datetime(value: Dated, at: Time | None = None) -> Datetime:
    """The datetime of ISO 8601 text, or of a date and a time: `datetime(ADT, ATM)`. Missing with no time."""
    if at is None and type_of(value) is Type.DATE:
        raise RuleError("A date has no time of day. Give one, as in datetime(ADT, ATM).")
    return within_calendar((date(value) + (time(value) if at is None else at)).astype(DTYPES[Type.DATETIME]))


@FUNCTIONS
def make_date(year: Number, month: Number, day: Number) -> Date:
    """The date with these parts. A day that the calendar lacks is an error."""
    made = iso8601.date_of(year, month, day)
    refuse(made.isna() & year.notna() & month.notna() & day.notna(), "The calendar has no such day.")
    return made


@FUNCTIONS
def date_part(value: Dated, part: Literal["year", "month", "day"]) -> Number:
    """The 'year', 'month' or 'day' of a date, also of a partial one: `date_part(BRTHDTC, 'year')`."""
    if type_of(value) is Type.TEXT:
        return iso8601.read(value, lambda parts: getattr(parts, part))
    return getattr(value.dt, part).astype(float)


@FUNCTIONS
def add_months(start: Date, months: Number) -> Date:
    """The same day `months` later, or the month's last day if it is shorter."""
    refuse((months % 1 > 0) | (months.abs() > 12_000), "Give a whole number of months, up to 12,000.")
    year, month = date_part(start, "year"), date_part(start, "month") + months
    same_day = iso8601.month_start(year, month) + (date_part(start, "day").to_numpy() - 1) * _DAY
    last_day = iso8601.month_end(year, month)
    return within_calendar(same_day.mask(same_day > last_day, last_day))


@FUNCTIONS
def study_day(day: Date, reference: Date = rule("ADSL.TRTSDT")) -> Number:
    """Days from `reference`, which is day 1. The day before it is day -1."""
    elapsed = (day - reference) / _DAY
    return elapsed + (elapsed >= 0)


@FUNCTIONS
def age(birth: Date, on_day: Date, *, unit: Literal["years", "months"] = "years") -> Number:
    """Completed years or months. Someone born on 29 February is a year older on 1 March."""
    years, months, days = (date_part(on_day, p) - date_part(birth, p) for p in ("year", "month", "day"))
    completed = 12 * years + months - (days < 0)
    return completed // 12 if unit == "years" else completed
