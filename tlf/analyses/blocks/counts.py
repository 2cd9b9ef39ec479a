"""Counts of the levels of a variable."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from adam.formats.columns import Mask
from adam.language import Node
from tlf.analyses.cells import Cells, Layout
from tlf.analyses.counting import (
    COUNT,
    Counter,
    Limits,
    any_of,
    codes_of,
    compare_incidence,
    one_record_each,
    refuse_overlap,
    subjects_of,
    with_missing_level,
)
from tlf.analyses.groups import Group
from tlf.analyses.hypotheses import Observations, Tests
from tlf.analyses.scope import BLOCKS, BlockScope
from tlf.results import Labels
from tlf.spec.model import Role


@BLOCKS
def counts(
    scope: BlockScope,
    value: Node,
    *,
    show: list[str] | None = None,
    layout: Layout = "wide",
    denominator: Literal["column", "observed", "known"] = "column",
    missing: Literal["if any", "always", "never", "absent"] = "if any",
    total: str = "",
    zeros: bool = True,
    sort: Literal["levels", "frequency"] = "levels",
    multiple: bool = False,
    worst: list[Node] | None = None,
    unit: Literal["subjects", "records"] = "subjects",
    limits: Limits = "exact",
    alpha: float = 0.05,
    test: list[Node] | None = None,
) -> None:
    """A row for each level of a variable, formula or list on Levels: `counts(SEX, test: chi_square)`.

    Statistics: n, pct, pct_lower, pct_upper, denominator, events (the number of records).

    - `denominator`: the column's N; those with a record (`observed`); or those whose level is `known`, which
      means neither missing nor Unknown.
    - `missing`: when the row of missing values appears. With `absent`, subjects who have no record count in
      that row too.
    - `limits`: how pct_lower and pct_upper are computed. `exact` is Clopper-Pearson.
    - `total`: the label of a first row, which counts those whose level is known.
    - `zeros: false` drops the levels that nobody has.
    - A subject has one record, unless `worst: ATOXGRN` picks the last in that order, `multiple: true` lets
      a subject count under several levels (each is then tested alone), or `unit: 'records'` counts records.

    Missing and Unknown levels stay out of tests.
    """
    levels = scope.levels(value, exhaustive=not multiple)
    if not multiple:
        refuse_overlap(levels, " If that is meant, give `multiple: true`.")
    if worst or (unit == "subjects" and not multiple):
        remedy = " Or give `worst:`, `multiple: true` or `unit: 'records'`."
        scope = replace(scope, columns=one_record_each(scope, worst, levels, remedy))
    compared = [level for level in levels if level.compared]
    tally = _Tally(scope, unit == "subjects", denominator, missing == "absent", any_of(scope, compared))
    if denominator == "known":
        levels = [
            replace(level, records=level.records & tally.known) if level.role is Role.TOTAL else level
            for level in levels
        ]
    if missing == "always" or (tally.with_absent and any(map(tally.absent, scope.columns))):
        levels = with_missing_level(scope, levels)
    else:
        levels = [level for level in levels if not level.is_missing or missing != "never"]
        levels = [level for level in levels if not level.if_any or level.records.any()]
    levels = [level for level in levels if zeros or scope.shell or tally.overall(level)]
    if sort == "frequency":
        levels.sort(key=lambda level: -tally.overall(level) if level.compared else 1)
    heading = scope.heading_for(value)
    with Cells(scope, show, layout, COUNT) as cells:
        for column in scope.columns if total else ():
            known = tally.count(column.records & tally.known)
            cells.put((*heading, total), column, {"n": known}, show=["| {n}"], records=tally.known)
        tally.put(Counter(cells, limits, alpha), heading, levels)
        if (tests := Tests(test, cells)) and multiple:
            _test_each(tests, tally, heading, compared)
        elif tests:
            # An estimate stands on the first line, which need not be that of the level that it is about.
            displaced = compared and levels and (total or levels[0].labels != compared[0].labels)
            about = compared[0].label if displaced else ""
            codes = codes_of(scope, compared)
            tests.run(heading, Observations("categories", scope.records, codes, len(compared), about=about))


@dataclass(frozen=True, eq=False)
class _Tally:
    scope: BlockScope
    of_subjects: bool
    denominator: str
    with_absent: bool
    known: Mask

    def count(self, records: Mask) -> int:
        return int(np.count_nonzero(subjects_of(self.scope, records) if self.of_subjects else records))

    def absent(self, column: Group) -> int:
        return column.size - self.count(column.records) if self.with_absent and self.of_subjects else 0

    def in_level(self, column: Group, level: Group) -> int:
        return self.count(column.records & level.records) + (self.absent(column) if level.is_missing else 0)

    def overall(self, level: Group) -> int:
        columns = self.scope.columns
        absent = sum(map(self.absent, columns)) if level.is_missing else 0
        return self.count(level.records & any_of(self.scope, columns)) + absent

    def size(self, column: Group) -> int:
        if self.denominator == "column" and self.of_subjects:
            return column.size
        return self.count(column.records & self.known if self.denominator == "known" else column.records)

    def put(self, counter: Counter, heading: Labels, levels: Sequence[Group]) -> None:
        sizes = [self.size(column) for column in self.scope.columns]
        for level in levels:
            # Those whom the denominator leaves out have no percentage.
            outside = self.denominator == "known" and level.role is Role.UNKNOWN
            outside |= self.denominator == "observed" and level.is_missing and self.with_absent
            for column, size in zip(self.scope.columns, sizes, strict=True):
                records = column.records & level.records
                n, events = self.in_level(column, level), int(records.sum())
                row = (*heading, *level.labels)
                counter.put(row, column, n, None if outside else size, events, records)


def _test_each(tests: Tests, tally: _Tally, heading: Labels, levels: Sequence[Group]) -> None:
    """Each level against the rest of its denominator."""
    scope = tally.scope
    if tally.denominator == "known":
        scope = replace(
            scope, columns=[replace(each, records=each.records & tally.known) for each in scope.columns]
        )
    for level in levels:
        counted = [column.records & level.records for column in scope.columns]
        compare_incidence(tests, scope, (*heading, *level.labels), counted, tally.denominator != "column")
