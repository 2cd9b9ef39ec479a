"""Grouping, ordering and matching of rows, all through integer ranks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from adam.formats.columns import Mask, Positions, Type, type_of
from adam.formats.compact import codes_of, is_compact, texts_of
from adam.formats.sas import to_sas

TOLERANCE = 1e-12
_SMALL = 100_000


@dataclass(frozen=True, eq=False)
class SortKey:
    values: pd.Series
    descending: bool = False

    def ranks(self) -> Positions:
        """These may have gaps."""
        ascending = _counted_up(self.values)
        ascending = ranks(self.values) if ascending is None else ascending
        return ascending.max(initial=0) - ascending if self.descending else ascending


def _counted_up(column: pd.Series) -> Positions | None:
    """Dates and small whole numbers need no sorting: they count up from the lowest."""
    if type_of(column) not in (Type.NUMBER, Type.DATE) or column.empty:
        return None
    numbers = to_sas(column)
    lowest, highest = np.fmin.reduce(numbers), np.fmax.reduce(numbers)
    if not -_SMALL < lowest <= highest < _SMALL:
        return None
    filled = np.fmax(numbers, lowest - 1)
    whole = filled.astype(np.intp)
    return whole - int(lowest - 1) if (whole == filled).all() else None


def nearly_equal(left: pd.Series, right: pd.Series) -> Mask:
    a, b = np.asarray(left), np.asarray(right)
    close: Mask = np.abs(a - b) <= TOLERANCE * np.minimum(np.abs(a), np.abs(b))
    return close


def ranks(column: pd.Series) -> Positions:
    """Equal values share a rank. Missing is 0, below all others, as SAS sorts it.

    Only the ranks of compact text may have gaps.
    """
    if is_compact(column):
        of_texts: Positions = np.append(np.asarray(pc.rank(texts_of(column)), dtype=np.intp), 0)
        return of_texts.take(codes_of(column))
    codes, distinct = pd.factorize(column.to_numpy() if column.dtype == np.float64 else column.array)
    order = distinct.argsort()
    steps = np.ones(len(order), dtype=np.intp)
    if column.dtype == np.float64:
        ascending = distinct[order]
        steps[1:] = ~nearly_equal(ascending[1:], ascending[:-1])
    of_values = np.zeros(len(order) + 1, dtype=np.intp)
    of_values[order] = np.cumsum(steps)
    return np.asarray(of_values.take(codes))


def combine(keys: Sequence[Positions], size: int) -> Positions:
    """One number per row that sorts and ties as the keys do together. The numbers may have gaps."""
    combined, count = np.zeros(size, dtype=np.intp), 1
    for key in keys:
        width = int(key.max(initial=0)) + 1
        if count * width >= 2**62:
            distinct, combined = np.unique(combined, return_inverse=True)
            count = len(distinct)
        combined *= width
        combined += key
        count *= width
    return combined


def group_numbers(keys: Sequence[Positions], size: int) -> Positions:
    """Each row's group, numbered from 0 without gaps in order of first appearance."""
    numbers: Positions = pd.factorize(combine(keys, size))[0]
    return numbers


def group_labels(keys: Sequence[Positions], size: int) -> Positions:
    """As `group_numbers`, but quicker: the numbers are small, in any order and may have gaps."""
    combined = combine(keys, size)
    return combined if combined.max(initial=0) <= size else group_numbers([combined], size)


def count_groups(groups: Positions) -> int:
    return int(groups.max(initial=-1)) + 1


def first_of_each(groups: Positions, count: int) -> Positions:
    """The first row of each group, or -1 for a group without rows."""
    first = np.full(count, len(groups), dtype=np.intp)
    np.minimum.at(first, groups, np.arange(len(groups)))
    return np.where(first < len(groups), first, -1)


def at_extreme(groups: Positions, order: Sequence[SortKey], last: bool) -> Mask:
    """The rows that come first, or last, in their group. Tied rows all do."""
    place = combine([key.ranks() for key in order], len(groups))
    place = -place if last else place
    best = np.full(count_groups(groups), np.iinfo(np.intp).max)
    np.minimum.at(best, groups, place)
    extreme: Mask = place == best[groups]
    return extreme


def in_mixed_groups(groups: Positions, values: pd.Series) -> Mask:
    """The rows of groups that hold more than one value."""
    count = count_groups(groups)
    if np.bincount(groups).max(initial=0) <= 1:
        return np.zeros(len(groups), dtype=bool)
    ranked = ranks(values)
    differs = ranked != ranked[first_of_each(groups, count)[groups]]
    mixed: Mask = (np.bincount(groups[differs], minlength=count) > 0)[groups]
    return mixed


def repeated(places: Positions) -> Mask:
    """The rows whose number another row has too."""
    ascending = np.sort(places)
    return np.isin(places, ascending[1:][ascending[1:] == ascending[:-1]])


def count_matches(left: Positions, right: Positions) -> Positions:
    """For each left key, how many right keys equal it."""
    return np.bincount(right, minlength=count_groups(left))[left]


def matches(left: Positions, right: Positions) -> tuple[Positions, Positions]:
    """Every pair of positions whose group numbers are equal, in the order of the left side."""
    order = np.argsort(right, kind="stable")
    counts = count_matches(left, right)
    left_rows = np.repeat(np.arange(len(left)), counts)
    within = np.arange(len(left_rows)) - (np.cumsum(counts) - counts)[left_rows]
    return left_rows, order[np.searchsorted(right[order], left)[left_rows] + within]
