"""Conditions, flags and classes."""

from functools import reduce
from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd

from adam.formats.columns import as_text, choose, take
from adam.formats.compact import compact
from adam.language.operators import RuleError, compare, refuse, same_type
from adam.language.registry import FUNCTIONS, Condition, Key, Number, Text, Value


@FUNCTIONS
def missing(value: Key) -> Condition:
    """The same as `value is missing`."""
    return value.isna()


@FUNCTIONS
def coalesce(first: Key, *others: Key) -> Value:
    """The first value that is not missing."""
    return reduce(lambda known, other: choose(known.notna(), known, other), same_type([first, *others]))


@FUNCTIONS
def flag(condition: Condition, *, else_: str = "") -> Text:
    """'Y' where the condition holds. Elsewhere blank, or `else`: `flag(AGE >= 65, else: 'N')`."""
    return take(compact(as_text([else_, "Y"])), condition.to_numpy().astype(np.intp))


@FUNCTIONS
def recode(value: Value, *pairs: Value, else_: Value | None = None) -> Value:
    """Replaces values, given as old and new in turn: `recode(SEX, 'M', 1, 'F', 2)`.

    A value that is not listed is an error, unless `else` is given. Missing stays missing unless it is listed.
    """
    if not pairs or len(pairs) % 2:
        raise RuleError("Give an old and a new value in turn, as in recode(SEX, 'M', 1, 'F', 2).")
    *news, otherwise = same_type([*pairs[1::2], pairs[-1] if else_ is None else else_])
    result, listed = take(otherwise, np.where(value.isna(), -1, np.arange(len(value)))), value.isna()
    for old, new in reversed(list(zip(pairs[::2], news, strict=True))):
        matches = compare("=", value, old)
        result, listed = result.mask(matches, new), listed | matches
    if else_ is None:
        refuse(~listed, "These values are not listed. Add them, or give `else:`.")
    return result


@FUNCTIONS
def classify(
    value: Number, cuts: list[Number], labels: list[Value], *, at_cut: Literal["above", "below"] = "above"
) -> Value:
    """The class of a number: `classify(AGE, [65, 75], ['<65', '65-<75', '>=75'])`.

    A value equal to a cut belongs to the class above it, or below with `at_cut: 'below'`. A missing value or
    cut gives missing.
    """
    if len(labels) != len(cuts) + 1:
        raise RuleError(f"{len(cuts)} cuts make {len(cuts) + 1} classes, but there are {len(labels)} labels.")
    for lower, upper in pairwise(cuts):
        refuse(compare(">", lower, upper), "The cuts must rise from left to right.")
    passed = sum(
        compare(">=" if at_cut == "above" else ">", value, cut).to_numpy().astype(np.intp) for cut in cuts
    )
    known = np.all([column.notna() for column in (value, *cuts)], axis=0)
    stacked = pd.concat(same_type(labels), ignore_index=True)
    return take(stacked, np.where(known, passed * len(value) + np.arange(len(value)), -1))
