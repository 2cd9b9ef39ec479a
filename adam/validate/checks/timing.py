"""Dates, times, relative days and imputation flags."""

import re
from collections.abc import Iterator
from itertools import pairwise

import pandas as pd

from adam.formats.columns import DTYPES, Type, on_distinct
from adam.language import SUBJECT, keys
from adam.spec.model import ADSL, OCCDS
from adam.validate.checks.kinds import (
    accompanied,
    allowed,
    failing,
    filled_with,
    has_fraction,
    in_order,
    mixed_rows,
    rows,
    several,
    text_rows,
)
from adam.validate.checks.model import Fault, error, warning
from adam.validate.stored import unequal
from adam.validate.submission import RELATIVE_DAY, Target, type_by_ending

_ONE_DAY = pd.Timedelta(days=1)
_CLOCK = r"T([01]\d|2[0-3]|-)(:([0-5]\d|-)(:[0-5]\d(\.\d+)?)?)?(Z|[-+]\d\d(:?\d\d)?)?"
_MOMENT = rf"(\d{{4}}|-)(-(0[1-9]|1[0-2]|-)(-(0[1-9]|[12]\d|3[01]|-)({_CLOCK})?)?)?"
_ISO_8601 = rf"({_MOMENT}|P[\dYMWDTHS.]+)(/({_MOMENT}|P[\dYMWDTHS.]+))?"


def _whole_dates(texts: pd.Series) -> pd.Series:
    return pd.to_datetime(texts.str[:10], format="%Y-%m-%d", errors="coerce").astype(DTYPES[Type.DATE])


def _not_iso(texts: pd.Series) -> pd.Series:
    is_impossible = texts.str.match(r"\d{4}-\d\d-\d\d") & _whole_dates(texts).isna()
    return ~texts.str.fullmatch(_ISO_8601) | is_impossible


def _outside_the_day(target: Target) -> Iterator[Fault]:
    for name, times in target.columns.items():
        if type_by_ending(name) is Type.TIME:
            yield failing(target, (times < pd.Timedelta(0)) | (times > _ONE_DAY), name)


def _flag_without_value(target: Target) -> Iterator[Fault]:
    for (flag,) in target.matching(r"\w+(DT|TM)F"):
        if names := target.named(f"{flag[:-1]}|{flag[:-3]}DTM"):
            empty = target.frame[names].isna().all(axis="columns")
            yield failing(target, target[flag].notna() & empty, flag, *names)


def _moving_anchor(target: Target) -> Iterator[Fault]:
    """The standard leaves the choice of day 1 open, but it cannot change from row to row."""
    for name, date, _ in target.matching("(A|AST|AEN)DY", r"\1DT", SUBJECT):
        day = target[name].where(target[name].abs() < 1e5)
        anchor = (target[date] - pd.to_timedelta(day - (day > 0), unit="D")).astype(DTYPES[Type.DATE])
        groups = target.groups(SUBJECT, "PARAMCD", "APERIOD")
        found = mixed_rows(groups, keys.ranks(anchor), anchor.notna())
        yield Fault(name, rows=found, shown={name: target[name], date: target[date], "Day 1": anchor})


def _collected_dates(target: Target) -> Iterator[tuple[str, str, pd.Series, pd.Series]]:
    """An analysis date, the one SDTM date that it stands for, that date if whole, and the unflagged rows."""
    for part in ("ST", "EN"):
        name, flag = f"A{part}DT", f"A{part}DTF"
        sources = [source for (source,) in target.matching(f"(?!RF)[A-Z]{{2}}{part}DTC")]
        if target.has(name) and len(sources) == 1:
            unflagged = target[name].notna() & (target[flag].isna() if target.has(flag) else True)
            yield name, sources[0], on_distinct(target[sources[0]], _whole_dates), unflagged


def _unflagged_imputation(target: Target) -> Iterator[Fault]:
    for name, source, whole, unflagged in _collected_dates(target):
        yield failing(target, unflagged & target[source].notna() & whole.isna(), name, source)


def _moved_date(target: Target) -> Iterator[Fault]:
    """An end may be cut off at the end of the analysis, which is no imputation."""
    for name, source, whole, unflagged in _collected_dates(target):
        if name == "ASTDT":
            yield failing(target, unflagged & whole.notna() & (whole != target[name]), name, source)


def _overlapping_periods(target: Target) -> Iterator[Fault]:
    for prefix in ("TR", "AP"):
        for earlier, later in pairwise(sorted(target.named(rf"{prefix}\d\dSDT"))):
            yield from in_order(re.sub("SDT$", "EDT", earlier), later)(target)


def _other_date(date: pd.Series, moment: pd.Series) -> pd.Series:
    return moment.notna() & unequal(date, moment.dt.normalize().astype(date.dtype))


def _other_time(time: pd.Series, moment: pd.Series) -> pd.Series:
    """A time may be left missing where the datetime has an imputed one."""
    return (time - (moment - moment.dt.normalize())).abs() > pd.Timedelta(0)


CHECKS = [
    error(
        "DATE01",
        "A relative day is 0.",
        "Count day -1 and then day 1, or use a name that does not end in DY.",
        rows(lambda day: day == 0, RELATIVE_DAY),
    ),
    error(
        "DATE02",
        "A relative day has a fraction.",
        "Count from dates, not datetimes.",
        rows(has_fraction, RELATIVE_DAY),
    ),
    warning(
        "DATE03",
        "A subject's relative days count from different dates.",
        "Derive the day from the row's own date.",
        _moving_anchor,
    ),
    error(
        "DATE04",
        "A start date or datetime is after its end.",
        "Correct the data, or bound the imputation.",
        several(in_order(r"(\w{2,})S(DTM?)", r"\1E\2"), in_order(r"(\w+)ST(DTM?)", r"\1EN\2")),
    ),
    error(
        "DATE05",
        "A start day is after its end day.",
        "Count both from one date.",
        several(in_order(r"(\w{2,})SDY", r"\1EDY"), in_order(r"(\w+)STDY", r"\1ENDY")),
    ),
    error(
        "DATE06",
        "A date is not the date of its datetime.",
        "Derive one from the other.",
        rows(_other_date, r"(\w+DT)", r"\1M"),
    ),
    error(
        "DATE07",
        "A time is not the time of its datetime.",
        "Derive one from the other.",
        rows(_other_time, r"(?!\w*(?:D|EL)TM$)(\w+)TM", r"\1DTM"),
    ),
    error(
        "DATE08",
        "A time lies outside the 24 hours of a day.",
        "Store seconds from midnight, and give a duration another name.",
        _outside_the_day,
    ),
    error(
        "DATE09",
        "A variable that ends in DTC is not a possible date in ISO 8601.",
        "Write it like 2021-07-09, 2021-07 or 2021-07-09T08:30.",
        text_rows(_not_iso, r"\w+DTC"),
    ),
    error(
        "DATE10",
        "A date imputation flag is not D, M or Y.",
        "Name the largest part that was imputed.",
        allowed(r"\w+DTF", "D", "M", "Y"),
    ),
    error(
        "DATE11",
        "A time imputation flag is not S, M or H.",
        "Name the largest part that was imputed.",
        allowed(r"\w+TMF", "S", "M", "H"),
    ),
    error(
        "DATE12",
        "An imputation flag has no date or time variable.",
        "Add the variable, or drop the flag.",
        accompanied(r"(\w+)(DT|TM)F", r"\1\2", r"\1DTM"),
    ),
    error(
        "DATE13",
        "A row has an imputation flag, and no date or time.",
        "Clear the flag where nothing was imputed.",
        _flag_without_value,
    ),
    error(
        "DATE14",
        "A date was completed from a partial one, and has no imputation flag.",
        "Set ASTDTF or AENDTF.",
        _unflagged_imputation,
        only=OCCDS,
    ),
    warning(
        "DATE15",
        "ASTDT differs from the whole date collected, and has no imputation flag.",
        "Use the collected date, or flag the change.",
        _moved_date,
        only=OCCDS,
    ),
    warning(
        "DATE16",
        "Treatment has an end, and no start.",
        "Fill in the start, or clear the end.",
        filled_with(r"(TRT|TR\d\d)E(DTM?)", r"\1S\2"),
        only=ADSL,
    ),
    warning(
        "DATE17",
        "A period ends after the next one starts.",
        "Correct the dates of the periods.",
        _overlapping_periods,
        only=ADSL,
    ),
    warning(
        "DATE18",
        "A subject consented, was randomised, was treated or was known alive after death.",
        "Correct the data, or bound the imputation.",
        in_order("(RFIC|RAND|TRTS|TRTE|LSTALV)DT", "DTHDT"),
        only=ADSL,
    ),
]
