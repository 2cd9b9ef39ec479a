"""SAS keeps dates and times as numbers, and only a variable's format tells them from other numbers."""

import re
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd

from adam.errors import InputError
from adam.formats.columns import DTYPES, Type, type_of

Floats = npt.NDArray[np.float64]

DEFAULT_FORMATS = {Type.DATE: "DATE9.", Type.DATETIME: "DATETIME20.", Type.TIME: "TIME8."}
_FORMAT_NAMES = {
    Type.DATE: "DATE|(YYMMDD|DDMMYY|MMDDYY|YYMM|MMYY|YYQR?)[BCDNPS]?|(E|B|IS)8601DA|MONYY|YYMON|JULIAN"
    "|WEEKDAT[EX]|WORDDAT[EX]|NLDATE[A-Z]*|EURDF(DD|DE|MY|WDX|WKX)|NENGO|MINGUO|YEAR|MONNAME",
    Type.DATETIME: "DATETIME|DATEAMPM|(E|B|IS)8601D[TNXZ]|DT(DATE|MONYY|WKDATX|YEAR)|MDYAMPM|NLDATM[A-Z]*",
    Type.TIME: "TIME|TIMEAMPM|TOD|HHMM|MMSS|HOUR|(E|B|IS)8601(T[MXZ]|LZ)|NLTIME",
}
_DAY = 86_400
_DAYS_TO_1970 = 3653
_YEAR_1, _YEAR_10000 = -715_509, 2_936_550  # in days from 1960


def split_format(sas_format: str) -> tuple[str, int, int] | None:
    """The name, width and decimals of a format such as `DATE9.` or `8.2`. None if it is no format."""
    pattern = r"(\$?(?:[A-Z_](?:[A-Z0-9_]*[A-Z_])?)?)([0-9]{0,4})(?:\.([0-9]{0,2}))?"
    parts = re.fullmatch(pattern, sas_format.strip().upper())
    return (parts[1], int(parts[2] or 0), int(parts[3] or 0)) if parts else None


def join_format(name: str, width: int, decimals: int) -> str:
    return f"{name.upper()}{width or ''}.{decimals or ''}" if name or width else ""


def type_by_format(sas_format: str) -> Type:
    """The type of a numeric variable that has this format."""
    name, _, _ = split_format(sas_format) or ("", 0, 0)
    return next((kind for kind, names in _FORMAT_NAMES.items() if re.fullmatch(names, name)), Type.NUMBER)


def from_sas(numbers: Floats, kind: Type, place: str) -> pd.Series:
    """Days or seconds from 1960, or seconds from midnight, as a column of the given type."""
    if kind is Type.NUMBER:
        return pd.Series(numbers, copy=False)
    per_day = 1 if kind is Type.DATE else _DAY
    outside = (numbers < _YEAR_1 * per_day) | (numbers >= _YEAR_10000 * per_day)
    if outside.any():
        message = (
            f"{numbers[outside][0]:.15g} is not a possible {kind}. Correct it, or the variable's format."
        )
        raise InputError(message, place)
    if kind is Type.DATE:
        ticks = (np.floor(numbers) - _DAYS_TO_1970) * _DAY
    else:
        ticks = np.rint(numbers * 1000) - (_DAYS_TO_1970 * _DAY * 1000 if kind is Type.DATETIME else 0)
    ticks[np.isnan(ticks)] = np.iinfo(np.int64).min  # numpy's "not a time"
    return pd.Series(ticks.astype(np.int64).view(DTYPES[kind]), copy=False)


def to_sas(column: pd.Series) -> Floats:
    """The numbers that SAS keeps for a column of any type but text."""
    return sas_numbers(column.to_numpy(), type_of(column))


def sas_numbers(values: npt.NDArray[Any], kind: Type) -> Floats:
    if kind is Type.NUMBER:
        return values
    ticks = values.view(np.int64)
    if kind is Type.DATE:
        numbers = (ticks // _DAY + _DAYS_TO_1970).astype(np.float64)
    else:
        numbers = (ticks + (_DAYS_TO_1970 * _DAY * 1000 if kind is Type.DATETIME else 0)) / 1000
    return np.where(np.isnat(values), np.nan, numbers)
