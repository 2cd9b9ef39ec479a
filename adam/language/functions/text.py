"""Functions of text."""

import re
from functools import partial, reduce

import numpy as np
import pandas as pd

from adam.formats.columns import Type, as_text, on_distinct, type_of
from adam.language.functions.numbers import round_
from adam.language.operators import RuleError, check_lengths, typed
from adam.language.registry import FUNCTIONS, Condition, Number, Text, TextKey, Value

_ISO_FORMATS = {Type.DATE: "%Y-%m-%d", Type.DATETIME: "%Y-%m-%dT%H:%M:%S", Type.TIME: "%H:%M:%S"}


@FUNCTIONS
def text(value: Value, decimals: int | None = None) -> Text:
    """A number as text, to `decimals` if given; a date or time in ISO 8601."""
    kind = type_of(value)
    if kind is Type.CONDITION:
        raise RuleError("A condition has no text. Use flag() or case when.")
    if kind is Type.NUMBER:
        pattern = "%.12g" if decimals is None else f"%.{max(decimals, 0)}f"
        rounded = value + 0.0 if decimals is None else round_(value, decimals)
        return on_distinct(rounded, lambda numbers: as_text(np.char.mod(pattern, numbers.to_numpy())))
    if kind in _ISO_FORMATS:
        moments = value + pd.Timestamp(0) if kind is Type.TIME else value
        return on_distinct(moments, lambda distinct: as_text(distinct.dt.strftime(_ISO_FORMATS[kind])))
    return typed(value, Type.TEXT)


@FUNCTIONS
def upcase(value: Text) -> Text:
    """The text in capitals."""
    return value.str.upper()


@FUNCTIONS
def lowcase(value: Text) -> Text:
    """The text in small letters."""
    return value.str.lower()


@FUNCTIONS
def propcase(value: TextKey) -> Text:
    """Each word with a capital first letter. As in SAS, a word starts after a blank or one of `/ - ( .`."""

    def capitalise(texts: Text) -> Text:
        return texts.str.lower().str.replace(r"(?:^|[\s/\-(.])\w", lambda start: start[0].upper(), regex=True)

    return on_distinct(value, capitalise)


@FUNCTIONS
def strip(value: Text) -> Text:
    """The text without blanks at either end."""
    return as_text(value.str.strip())


@FUNCTIONS
def length(value: Text) -> Number:
    """The number of characters; 0 for a blank."""
    return value.str.len().astype(float).fillna(0.0)


@FUNCTIONS
def substr(value: Text, start: int, count: int | None = None) -> Text:
    """`count` characters from position `start`, or all the rest. The first position is 1."""
    if start < 1 or (count is not None and count < 1):
        raise RuleError("The position and the count start at 1.")
    return as_text(value.str.slice(start - 1, None if count is None else start - 1 + count))


@FUNCTIONS
def scan(value: Text, position: int, delimiters: str = " ") -> Text:
    """The word at `position`, counted from the end if negative. Any of `delimiters` separates words."""
    if position == 0 or not delimiters:
        raise RuleError("Give a position other than 0, and at least one delimiter.")
    word, index = f"[^{re.escape(delimiters)}]+", position - (position > 0)
    return on_distinct(value, lambda texts: as_text(texts.astype(object).str.findall(word).str.get(index)))


@FUNCTIONS
def replace(value: Text, old: str, new: str) -> Text:
    """The text with every `old` changed to `new`."""
    if not old:
        raise RuleError("The text to replace is empty.")
    if len(new) > len(old):
        check_lengths(length(value) + value.str.count(re.escape(old)) * float(len(new) - len(old)))
    return as_text(value.str.replace(old, new, regex=False))


@FUNCTIONS
def contains(value: TextKey, part: str, *others: str) -> Condition:
    """Whether the text holds any of the parts. Letter case counts."""
    found = (on_distinct(value, partial(_holds, part=each)) for each in (part, *others))
    return reduce(np.logical_or, found)


def _holds(texts: Text, part: str) -> Condition:
    return texts.str.contains(part, regex=False)


@FUNCTIONS
def starts_with(value: Text, start: str, *others: str) -> Condition:
    """Whether the text begins with any of the given texts."""
    return value.str.startswith((start, *others))


@FUNCTIONS
def catx(separator: str, first: Value, *others: Value) -> Text:
    """The values that are not missing, as text, with `separator` between them."""

    def join(left: Text, right: Text) -> Text:
        check_lengths(length(left) + len(separator) + length(right))
        return (left + separator + right).fillna(left).fillna(right)

    return reduce(join, (strip(text(value)) for value in (first, *others)))
