"""The types of variables. A column's dtype says which one it has, so a frame needs no side table."""

from collections.abc import Callable
from enum import StrEnum
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd
import pyarrow as pa

from adam.formats.compact import codes_of, compact, expand, is_compact, stack, with_codes

Positions = npt.NDArray[np.intp]
Mask = npt.NDArray[np.bool_]


class Type(StrEnum):
    TEXT = "text"
    NUMBER = "number"
    DATE = "date"
    DATETIME = "datetime"
    TIME = "time"
    CONDITION = "condition"
    MISSING = "missing"  # the bare word `missing`, which takes the type of what it meets


# Blank text is always stored as missing, never as "".
DTYPES = {
    Type.TEXT: "str",
    Type.NUMBER: "float64",
    Type.DATE: "datetime64[s]",
    Type.DATETIME: "datetime64[ms]",
    Type.TIME: "timedelta64[ms]",
    Type.CONDITION: "bool",
    Type.MISSING: "object",
}
_RESOLVED = {kind: pd.api.types.pandas_dtype(dtype) for kind, dtype in DTYPES.items()}
_TYPES = {dtype: kind for kind, dtype in _RESOLVED.items()}


def type_of(column: pd.Series) -> Type:
    return Type.TEXT if is_compact(column) else _TYPES[column.dtype]


def repeat(value: Any, kind: Type, size: int) -> pd.Series:
    """A column that holds one value, or missing for None."""
    if kind is Type.TEXT:
        values = pd.array(pa.repeat(pa.scalar(value, pa.large_string()), size), dtype=_RESOLVED[kind])
    elif kind is Type.MISSING:  # it is only ever measured, so its rows can share one place in memory
        values = np.broadcast_to(np.array(None), size)
    else:
        values = np.full(size, np.array(value, dtype=_RESOLVED[kind]))
    return pd.Series(values, dtype=_RESOLVED[kind], copy=False)


def take(column: pd.Series, positions: Positions) -> pd.Series:
    """The values at `positions`, numbered from 0 again. Position -1 gives missing."""
    gaps = bool(len(positions)) and positions.min() < 0
    if is_compact(column):
        codes = np.append(codes_of(column), np.int8(-1)) if gaps else codes_of(column)
        return with_codes(codes.take(positions), column.dtype)
    if isinstance(column.dtype, pd.StringDtype):
        text = pa.array(column.array).take(pa.array(positions, mask=positions < 0 if gaps else None))
        return pd.Series(pd.array(text, dtype=column.dtype), copy=False)
    fill = False if column.dtype == bool else None
    values = column.array.take(positions, allow_fill=gaps, fill_value=fill)
    return pd.Series(values, dtype=column.dtype, copy=False)


def choose(condition: Mask | pd.Series, if_so: pd.Series, otherwise: pd.Series) -> pd.Series:
    """Row by row, the value of one of two columns of the same type."""
    if not (is_compact(if_so) or is_compact(otherwise)):
        return if_so.where(condition, otherwise)
    both = compact(stack([if_so, otherwise]))
    return with_codes(np.where(condition, *np.split(codes_of(both), 2)), both.dtype)


def distinct_values(column: pd.Series) -> tuple[Positions, pd.Series]:
    """Each row's place, or -1 for missing, among the different values, which keep their order."""
    codes, distinct = pd.factorize(column)
    return codes, expand(pd.Series(distinct, dtype=column.dtype))


def on_distinct(column: pd.Series, compute: Callable[[pd.Series], pd.Series]) -> pd.Series:
    """`compute` applied once to each distinct value. Where it gives text, compact text stays compact."""
    codes, distinct = distinct_values(column)
    computed = compute(distinct)
    return take(compact(computed) if is_compact(column) else computed, codes)


def as_text(values: Any) -> pd.Series:
    """A text column as the engine keeps it: no trailing blanks, and blank is missing."""
    text = pd.Series(values, dtype="str").str.rstrip(" ")
    return text.mask(text == "")
