"""Completes partial dates and times."""

from functools import partial
from typing import Annotated, Literal

import numpy as np
import pandas as pd

from adam.derive.registries import CLINICAL
from adam.formats.columns import Type, as_text, repeat, type_of
from adam.language import Date, Number, Text, Time, iso8601, refuse
from adam.language.functions.dates import date_part

End = Literal["first", "middle", "last"]

_MONTH_AND_DAY = {"first": (1, 1), "middle": (6, 30), "last": (12, 31)}
_CLOCK = {"first": (0, 0, 0), "last": (23, 59, 59)}


def complete(parts: iso8601.Parts, to: End) -> Date:
    """The first, middle or last date that the known parts allow. Missing without a year."""
    month, day = _MONTH_AND_DAY[to]
    days = parts.day.fillna(parts.month.notna().map({True: 15 if to == "middle" else day, False: day}))
    months = parts.month.fillna(month).mask(parts.month.isna() & (days == 31) & (to == "middle"), 7)
    return iso8601.date_of(parts.year, months, days).fillna(iso8601.month_end(parts.year, months))


def complete_time(parts: iso8601.Parts, to: Literal["first", "last"]) -> Time:
    hour, minute, second = _CLOCK[to]
    return iso8601.time_of(parts.hour.fillna(hour), parts.minute.fillna(minute), parts.second.fillna(second))


def _highest_gap(*parts: Number, letters: str) -> Text:
    return as_text(np.select([part.isna() for part in parts], list(letters), ""))


def _date_gap(text: Text) -> Text:
    gap = iso8601.read(text, lambda parts: _highest_gap(parts.year, parts.month, parts.day, letters="YMD"))
    return gap.mask(text.isna(), "Y")


@CLINICAL
def impute_date(
    text: Text,
    *,
    up_to: Literal["day", "month", "year"] = "month",
    to: End = "first",
    not_before: list[Date] | None = None,
    not_after: list[Date] | None = None,
) -> Date:
    """A date from partial ISO 8601 text: `impute_date(AESTDTC, to: 'first', not_before: ADSL.TRTSDT)`.

    - `up_to` is the largest part that may be filled in. A text that lacks more gives missing.
    - The middle is the 15th of a month, or 30 June of a year.
    - A bound applies only if it lies within what the text allows, so known parts never change: a first dose
      on 10 March 2021 moves `2021-03` to that day, and leaves `2021-02` on 1 February.
    - With `up_to: 'year'`, a text without a year gives `not_before` for 'first', and `not_after` for 'last'.
    - Bounds that contradict each other are an error.
    """
    gap = _date_gap(text)
    imputed = gap.isin(list("DMY"[: ("day", "month", "year").index(up_to) + 1]))
    earliest, chosen, latest = (
        iso8601.read(text, partial(complete, to=end)) for end in ("first", to, "last")
    )

    def tightest(bounds: list[Date] | None, pick: str) -> Date:
        within = [bound.where(imputed & ~(bound < earliest) & ~(bound > latest)) for bound in bounds or ()]
        return pd.concat(within, axis=1).agg(pick, axis=1) if within and len(text) else nothing

    nothing = repeat(None, Type.DATE, len(text))
    lower, upper = tightest(not_before, "max"), tightest(not_after, "min")
    known_day = date_part(text, "day").where(gap == "M")
    lower, upper = _on_day(lower, known_day, step=1), _on_day(upper, known_day, step=-1)
    refuse(lower > upper, "No date fits between these bounds.", not_before=lower, not_after=upper)
    chosen = chosen.fillna({"first": lower, "middle": nothing, "last": upper}[to])
    return chosen.mask(chosen < lower, lower).mask(chosen > upper, upper).where(imputed | gap.isna())


def _on_day(bound: Date, day: Number, step: int) -> Date:
    """For a text like 2023---15: the nearest 15th on the allowed side of the bound."""
    if not (day.notna() & bound.notna()).any():
        return bound
    year, month = date_part(bound, "year"), date_part(bound, "month")
    moved = bound.where(day.isna())
    for months in (0, step, 2 * step):  # one of two months in a row has a 31st
        candidate = iso8601.date_of(year, month + months, day)
        moved = moved.fillna(candidate.where(candidate >= bound if step > 0 else candidate <= bound))
    return moved


@CLINICAL
def impute_time(text: Text, *, to: Literal["first", "last"] = "first") -> Time:
    """The time of ISO 8601 text, completed towards 00:00:00 or 23:59:59."""
    return iso8601.read(text.fillna("-"), partial(complete_time, to=to))


@CLINICAL
def impute_flag(text: Text, imputed: Annotated[pd.Series, Type.DATE, Type.DATETIME, Type.TIME]) -> Text:
    """The largest part that was filled in: Y, M or D for a date; H, M or S for a time or a datetime."""
    if type_of(imputed) is Type.DATE:
        return _date_gap(text).where(imputed.notna())
    gap = iso8601.read(text.fillna("-"), lambda p: _highest_gap(p.hour, p.minute, p.second, letters="HMS"))
    return gap.where(imputed.notna())
