"""Shift tables: one classification of each subject against another."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from adam.language import Node
from tlf.analyses.cells import Cells, Layout
from tlf.analyses.columns import subdivided
from tlf.analyses.counting import (
    COUNT,
    Counter,
    any_of,
    codes_of,
    one_record_each,
    refuse_overlap,
    with_missing_level,
)
from tlf.analyses.groups import Group
from tlf.analyses.hypotheses import Observations, Tests
from tlf.analyses.scope import BLOCKS, BlockScope
from tlf.spec.model import Role


@BLOCKS
def shift(
    scope: BlockScope,
    before: Node,
    after: Node,
    *,
    show: list[str] | None = None,
    layout: Layout = "wide",
    heading: str = "Baseline",
    denominator: Literal["column", "observed", "before"] = "observed",
    missing: Literal["if any", "always", "never"] = "if any",
    total: str = "Total",
    worst: list[Node] | None = None,
    test: list[Node] | None = None,
) -> None:
    """Levels before, as sub-columns, against levels after, as rows: `shift(BNRIND, ANRIND, by: AVISIT)`.

    Statistics: n, pct, denominator.

    - `heading` stands over the levels before, and `total` labels the totals. `''` drops either.
    - `denominator`: the column's N; the subjects in its table (`observed`); or those of one level `before`.
    - `missing`: when the row and sub-column of missing values appear. As in `counts`, it changes no total or
      denominator: to leave out the subjects who lack either value, use Where.
    - `worst: ATOXGRN` picks each subject's last record in that order.
    """
    earlier, later = _alike(scope, scope.levels(before), scope.levels(after))
    refuse_overlap(earlier)
    refuse_overlap(later)
    scope = replace(scope, columns=one_record_each(scope, worst, [*earlier, *later], " Or give `worst:`."))
    if missing == "always":
        earlier, later = with_missing_level(scope, earlier), with_missing_level(scope, later)
    elif missing == "never":
        earlier, later = ([level for level in levels if not level.is_missing] for levels in (earlier, later))
    everyone = np.ones(scope.records.size, dtype=bool)
    totals = [Group((total,), scope.selection.subjects, everyone, Role.TOTAL)] if total else []
    with Cells(scope, show, layout, COUNT) as cells:
        counter = Counter(cells)
        for level in [*later, *totals]:
            for column, start in (
                (column, start) for column in scope.columns for start in [*earlier, *totals]
            ):
                labels = (heading, *start.labels) if heading else start.labels
                part = subdivided(column, replace(start, labels=labels))
                base = part.records if denominator == "before" else column.records
                size = column.size if denominator == "column" else int(base.sum())
                records = part.records & level.records
                counter.put(level.labels, part, int(records.sum()), size, records=records)
        Tests(test, cells).run((), _pairs(scope, earlier, later))


def _alike(scope: BlockScope, earlier: list[Group], later: list[Group]) -> tuple[list[Group], list[Group]]:
    """Both sides with the same levels, in one order, so that the table is square."""
    sides = [{level.labels: level for level in levels if not level.is_missing} for levels in (earlier, later)]
    fuller, other = sorted(sides, key=len, reverse=True)
    if scope.shell and fuller.keys().isdisjoint(other):
        return earlier, later  # each side has its own stand-ins
    known = list((fuller | other).values())
    if len(known) > len(fuller):
        known.sort(key=lambda level: (np.nan_to_num(level.position, nan=np.inf), level.labels))
    nobody = any_of(scope, [])
    first, second = (
        [side.get(level.labels) or replace(level, records=nobody) for level in known]
        + [level for level in levels if level.is_missing]
        for side, levels in zip(sides, (earlier, later), strict=True)
    )
    return first, second


def _pairs(scope: BlockScope, earlier: Sequence[Group], later: Sequence[Group]) -> Observations:
    # Each side has its own roles, but a level must have one number on both.
    left_out = {level.labels for level in (*earlier, *later) if not level.compared}
    rows, columns = ([level for level in side if level.labels not in left_out] for side in (earlier, later))
    before, after = codes_of(scope, rows), codes_of(scope, columns)
    after[np.isnan(before)] = np.nan
    categories = max(len(rows), len(columns))
    return Observations("pairs", scope.records, after, categories, np.nan_to_num(before).astype(np.intp))
