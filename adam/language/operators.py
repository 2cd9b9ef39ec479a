"""What each operator means for each pair of types."""

import operator
from collections.abc import Iterable, Sequence
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from adam.formats.columns import DTYPES, Mask, Type, repeat, type_of
from adam.formats.compact import codes_of, is_compact, texts_of
from adam.formats.sas import Floats
from adam.language.keys import TOLERANCE, nearly_equal

LONGEST_TEXT = 32_767  # as in SAS
MOST_CHARACTERS = 2_000_000_000  # in one variable, over all rows

_ARITHMETIC = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
}
_ONE = {
    Type.DATE: np.timedelta64(86_400, "s"),
    Type.DATETIME: np.timedelta64(1000, "ms"),
    Type.TIME: np.timedelta64(1000, "ms"),
}
_LONGEST_SHIFT = np.timedelta64(3_000_000, "D")
_CALENDAR = np.datetime64("0001-01-01", "s"), np.datetime64("9999-12-31T23:59:59", "s")
_REMEDIES = {
    frozenset([Type.NUMBER, Type.DATE]): " Write a date like '05JAN2021'd. A date minus a date is a number.",
    frozenset([Type.TEXT, Type.NUMBER]): " Convert one side with number() or text(), or check the quotes.",
    frozenset([Type.TEXT, Type.DATE]): " Turn the text into a date with date().",
    frozenset([Type.TEXT, Type.DATETIME]): " Turn the text into a datetime with datetime().",
    frozenset([Type.DATE, Type.DATETIME]): " Take the day of the datetime with date().",
    frozenset([Type.TEXT, Type.CONDITION]): " Turn a condition into 'Y' with flag(), or test for = 'Y'.",
}


class RuleError(Exception):
    """Raised by a function or an operator. The evaluator adds the cell, the rule and the failing `rows`."""

    def __init__(self, message: str, rows: Mask | pd.Series | None = None, **shown: pd.Series) -> None:
        super().__init__(message)
        self.shown = shown
        self.rows = None if rows is None else np.asarray(rows, dtype=bool)


def refuse(rows: Mask | pd.Series, message: str, **shown: pd.Series) -> None:
    """Stop the rule if any of `rows` is true. `shown` are columns to print beside the rule's variables."""
    if rows.any():
        raise RuleError(message, rows, **shown)


def remedy(*types: Type) -> str:
    return _REMEDIES.get(frozenset(types), "")


def typed(column: pd.Series, kind: Type) -> pd.Series:
    """`column`, unless it is the bare `missing`, which becomes a missing value of `kind`."""
    return repeat(None, kind, len(column)) if type_of(column) is Type.MISSING else column


def _common_type(kinds: Iterable[Type]) -> Type:
    types = list(dict.fromkeys(kind for kind in kinds if kind is not Type.MISSING))
    if len(types) > 1:
        raise RuleError(f"This mixes {' and '.join(types)} values.{remedy(*types)}")
    return types[0] if types else Type.MISSING


def same_type(columns: Sequence[pd.Series]) -> list[pd.Series]:
    kind = _common_type(map(type_of, columns))
    return [typed(column, kind) for column in columns]


def equal(left: pd.Series, right: pd.Series) -> pd.Series:
    left, right = same_type([left, right])
    return pd.Series(_tied(left, right) | (_is_missing(left) & _is_missing(right)), copy=False)


def _tied(left: pd.Series, right: pd.Series) -> Mask:
    """Equal, and not missing."""
    if type_of(left) is Type.NUMBER:
        return nearly_equal(left, right)
    return np.asarray(left.array == right.array, dtype=bool)


def _is_missing(column: pd.Series) -> Mask:
    return np.asarray(column.array.isna(), dtype=bool)


def among(column: pd.Series, choices: Sequence[tuple[Any, Type]]) -> pd.Series:
    """Whether each value equals one of some constants, each given with its type."""
    _common_type([type_of(column), *(kind for _, kind in choices)])
    values = [value for value, _ in choices if value is not None]
    found = _listed(column, values) if values else np.zeros(len(column), dtype=bool)
    return pd.Series(found | _is_missing(column) if len(values) < len(choices) else found, copy=False)


def _listed(column: pd.Series, values: Sequence[Any]) -> Mask:
    if is_compact(column):
        of_texts = np.append(pc.is_in(texts_of(column), pa.array(values, pa.large_string())), False)
        return np.asarray(of_texts.take(codes_of(column)), dtype=bool)
    if type_of(column) is Type.TEXT:
        text = pa.array(column.array)
        return np.asarray(pc.is_in(text, pa.array(values, text.type)), dtype=bool)
    if type_of(column) is not Type.NUMBER:
        return np.asarray(column.isin(values), dtype=bool)
    codes, distinct = pd.factorize(column.to_numpy(), use_na_sentinel=False)
    return np.asarray(np.any([nearly_equal(distinct, value) for value in values], axis=0)[codes], dtype=bool)


def compare(symbol: str, left: pd.Series, right: pd.Series) -> pd.Series:
    if symbol in ("=", "ne"):
        return equal(left, right) if symbol == "=" else ~equal(left, right)
    if Type.MISSING in (type_of(left), type_of(right)):
        raise RuleError(f"{symbol} is never true of a missing value. Write `is missing` or `is not missing`.")
    tied = _tied(*same_type([left, right]))
    beyond = np.asarray(left.array < right.array if symbol.startswith("<") else left.array > right.array)
    return pd.Series(beyond | tied if symbol.endswith("=") else beyond & ~tied, copy=False)


def finite(numbers: pd.Series) -> pd.Series:
    return numbers.where(np.isfinite(numbers))


def within_calendar(moments: pd.Series) -> pd.Series:
    first, last = _CALENDAR
    refuse((moments < first) | (moments > last), "This gives a date outside the years 1 to 9999.")
    return moments


def check_lengths(lengths: pd.Series) -> None:
    """Called before texts of these lengths are made, since a few rules that double one would fill memory."""
    if lengths.max() > LONGEST_TEXT:
        raise RuleError(f"This makes a text over the limit of {LONGEST_TEXT:,} characters. Join fewer parts.")
    if lengths.sum() > MOST_CHARACTERS:
        raise RuleError(f"These texts together are over the limit of {MOST_CHARACTERS:,} characters.")


def arithmetic(symbol: str, left: pd.Series, right: pd.Series) -> pd.Series:
    left, right = typed(left, Type.NUMBER), typed(right, Type.NUMBER)
    types = type_of(left), type_of(right)
    if types == (Type.NUMBER, Type.NUMBER):
        return pd.Series(_of_numbers(symbol, left.to_numpy(), right.to_numpy()), copy=False)
    if symbol == "-" and types[0] in _ONE and types[0] is types[1]:
        return (left - right) / _ONE[types[0]]
    if symbol in ("+", "-") and types[0] in _ONE and types[1] is Type.NUMBER:
        return _shift(left, right if symbol == "+" else -right)
    if symbol == "+" and types[0] is Type.NUMBER and types[1] in _ONE:
        return _shift(right, left)
    hint = " Join texts with ||." if types == (Type.TEXT, Type.TEXT) and symbol == "+" else remedy(*types)
    raise RuleError(f"Cannot compute {types[0]} {symbol} {types[1]}.{hint}")


def _of_numbers(symbol: str, left: Floats, right: Floats) -> Floats:
    with np.errstate(all="ignore"):
        result: Floats = _ARITHMETIC[symbol](left, right)
    result[np.isinf(result)] = np.nan
    if symbol in ("+", "-"):  # numbers that compare as equal differ by 0, so that `CHG > 0` agrees
        result[np.abs(result) <= TOLERANCE * np.abs(left)] = 0.0
    elif symbol == "**":  # 1 ** missing and missing ** 0 would be 1
        result[np.isnan(left) | np.isnan(right)] = np.nan
    return result


def _shift(moments: pd.Series, amounts: pd.Series) -> pd.Series:
    """Dates move by days; datetimes and times by seconds, as in SAS."""
    kind = type_of(moments)
    refuse(amounts.abs() > _LONGEST_SHIFT / _ONE[kind], "This moves a date by thousands of years.")
    if kind is Type.DATE:
        whole = amounts.round()
        fraction = (amounts - whole).abs() > 1e-9
        refuse(fraction & moments.notna(), "A date moves by whole days. Use round(), floor() or ceil().")
        amounts = whole
    moved = (moments + amounts.to_numpy() * _ONE[kind]).astype(DTYPES[kind])
    return moved if kind is Type.TIME else within_calendar(moved)


def logic(word: str, conditions: Sequence[pd.Series]) -> pd.Series:
    if wrong := [kind for kind in map(type_of, conditions) if kind is not Type.CONDITION]:
        raise RuleError(f"`{word}` needs conditions, not {wrong[0]}. Compare it with a value, as in X = 'Y'.")
    if word == "not":
        return ~conditions[0]
    return reduce(operator.and_ if word == "and" else operator.or_, conditions)


def apply(symbol: str, operands: Sequence[pd.Series]) -> pd.Series:
    if symbol in ("and", "or", "not"):
        return logic(symbol, operands)
    if symbol == "in":
        return logic("or", [equal(operands[0], choice) for choice in operands[1:]])
    return arithmetic(symbol, *operands) if symbol in _ARITHMETIC else compare(symbol, *operands)
