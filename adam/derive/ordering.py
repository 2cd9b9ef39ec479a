"""Flags, sequence numbers and neighbours: what follows from the order of a subject's rows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from adam.derive.registries import CLINICAL
from adam.formats.columns import Mask, Positions, take
from adam.language import Key, Number, RuleError, Scope, SortKey, Text, Value, keys, refuse
from adam.language.functions.logic import flag
from adam.language.matching import ACROSS_PARTS
from adam.language.operators import finite

_TIE = "These rows tie. Add a variable to `order:` that decides, such as the sequence number."


def pick(groups: Positions, order: Sequence[SortKey], last: bool) -> Mask:
    """The one first, or last, row of each group."""
    extreme = keys.at_extreme(groups, order, last)
    refuse(extreme & (np.bincount(groups, weights=extreme)[groups] > 1), _TIE)
    return extreme


def _in_order(groups: Positions, order: Sequence[SortKey]) -> tuple[Positions, Positions]:
    """The rows sorted by group and order, and the groups in that sequence."""
    place = keys.combine([groups, *(key.ranks() for key in order)], len(groups))
    refuse(keys.repeated(place), _TIE)
    rows = np.argsort(place)
    return rows, groups[rows]


def _unsorted(values: pd.Series, rows: Positions) -> pd.Series:
    back = np.empty_like(rows)
    back[rows] = np.arange(len(rows))
    return take(values, back)


@CLINICAL.grouped
def flag_first(scope: Scope, *, order: list[SortKey], by: list[Key] | None = None) -> Text:
    """'Y' on the first row of each subject and `by` group. A tie is an error.

    This flags the result nearest its visit's target day, and of two equally near the later:
    `flag_first(by: [PARAMCD, AVISIT], order: [AWTDIFF, ADY desc])`.
    """
    return flag(pd.Series(pick(scope.groups(by or ()), order, last=False)))


@CLINICAL.grouped
def flag_last(scope: Scope, *, order: list[SortKey], by: list[Key] | None = None) -> Text:
    """'Y' on the last row of each subject and `by` group: `flag_last(by: PARAMCD, order: [ADT, LBSEQ])`."""
    return flag(pd.Series(pick(scope.groups(by or ()), order, last=True)))


@CLINICAL.grouped
def running_sum(
    scope: Scope,
    value: Number,
    *,
    order: list[SortKey],
    by: list[Key] | None = None,
    across: list[Key] | None = None,
) -> Number:
    """The total up to and including each row. A missing value adds nothing."""
    if across and scope.catalog.is_partial:
        raise RuleError(ACROSS_PARTS)
    grouping = [*([] if across else scope.subject_key()), *map(keys.ranks, [*(by or ()), *(across or ())])]
    rows, groups = _in_order(keys.group_labels(grouping, scope.size), order)
    return _unsorted(finite(take(value, rows).fillna(0.0).groupby(groups).cumsum()), rows)


@CLINICAL.grouped
def sequence(
    scope: Scope, *, order: list[SortKey], by: list[Key] | None = None, across: list[Key] | None = None
) -> Number:
    """1, 2, 3 ... within each subject and `by` group, or within each `across` group of all subjects."""
    return running_sum(scope, pd.Series(np.ones(scope.size)), order=order, by=by, across=across)


@CLINICAL.grouped
def lag(
    scope: Scope, value: Value, rows: int = 1, *, order: list[SortKey], by: list[Key] | None = None
) -> Value:
    """The value `rows` rows earlier within the subject and `by` group, or later if `rows` is negative."""
    ordered, groups = _in_order(scope.groups(by or ()), order)
    wanted = np.arange(scope.size) - rows
    nearest = wanted.clip(0, max(scope.size - 1, 0))
    exists = (wanted == nearest) & (groups[nearest] == groups)
    return _unsorted(take(value, np.where(exists, ordered[nearest], -1)), ordered)
