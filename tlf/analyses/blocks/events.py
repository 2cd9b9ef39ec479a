"""Subjects and events by nested terms."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from adam.formats.columns import Mask, Positions
from adam.language import Condition, Node, Number, RuleError, Table
from tlf.analyses.cells import Cells, Layout
from tlf.analyses.coding import Coded, code_values
from tlf.analyses.counting import COUNT, Counter, Limits, any_of, compare_incidence, subjects_of
from tlf.analyses.given_counts import GivenCounts
from tlf.analyses.groups import Group
from tlf.analyses.hypotheses import Tests
from tlf.analyses.scope import BLOCKS, BlockScope
from tlf.analyses.worst import Worst
from tlf.results import Labels

Sort = Literal["frequency", "levels"]


@BLOCKS
def events(
    scope: BlockScope,
    *terms: Node,
    show: list[str] | None = None,
    layout: Layout = "wide",
    any_: str = "Any event",
    none: str = "",
    uncoded: str = "Uncoded",
    subtotals: bool = True,
    sort: list[Sort] | None = None,
    sort_by: str = "",
    order: list[Number] | None = None,
    at_least: float = 0,
    worst: list[Node] | None = None,
    mark: Condition | None = None,
    star: Literal["after", "before"] = "after",
    plus: Table | None = None,
    limits: Limits = "exact",
    alpha: float = 0.05,
    test: list[Node] | None = None,
) -> None:
    """Subjects with events, by nested terms: `events(AEBODSYS, AEDECOD, show: ['{n} ({pct})', '{events}'])`.

    Statistics: n, pct, pct_lower, pct_upper, denominator, events. A subject counts once in each row.

    - `any` and `none` label the rows of subjects with any event and with none; `''` drops the row.
      `uncoded` labels a missing term. `subtotals: false` prints numbers for the last term only.
    - `sort: ['levels', 'frequency']` has an entry for each term, and the last also serves any further terms.
      `'frequency'`, the default, puts the commonest first, over all subjects or in the column that `sort_by`
      names. `'levels'` is alphabetical, unless Levels or a numeric twin says otherwise.
    - `order: [AESOCCD, AEPTCD]` sorts the first terms by these codes instead.
    - `at_least: 5` keeps the terms that 5% or more of some column have.
    - `across: AESEV, worst: AESEVN` counts a subject, in each row, only under the highest AESEVN. The
      statistic events still counts every record.
    - `mark: UNEXPFL = 'Y'` stars each last term that has such a record, on the side that `star` says.
    - `plus: Earlier` adds counts from a sheet with the columns Row (`class / term`, or blank for any event),
      Column (labels, parted by `|`), n, Events, Denominator (on the blank row) and optionally Order. For a
      column that has only such counts, give it a row on Columns whose Subjects is `false`.
    """
    given = GivenCounts.read(plus, scope)
    scope.run.page.sizes |= {
        column.labels: column.size + given.sizes[column.labels]
        for column in scope.columns
        if column.labels in given.sizes and column.labels in scope.run.page.sizes
    }
    tree = _Tree(scope, terms, uncoded, given, worst)
    sorter = _Sorter(scope, sort or ["frequency"], sort_by, [code.to_numpy() for code in order or ()], given)
    with Cells(scope, show, layout, COUNT) as cells:
        tests = Tests(test, cells)
        if tests and plus is not None:
            raise RuleError("Counts from a sheet cannot be tested. Remove `test:` or `plus:`.")
        printer = _Printer(tree, Counter(cells, limits, alpha), tests)
        root = tree.term((), np.flatnonzero(any_of(scope, scope.columns)))
        if any_ or not terms:
            printer.put((any_,) if terms and any_ else (), root)
        if none:
            printer.put_without((none,))
        for term in _walk(root, sorter, 0 if scope.shell else at_least):
            is_last = len(term.labels) == len(terms)
            if subtotals or is_last:
                printer.put(term.labels, term)
            if is_last and mark is not None and mark.to_numpy()[term.rows].any():
                cells.mark(term.labels, f"{term.labels[-1]} *" if star == "after" else f"* {term.labels[-1]}")


@dataclass(eq=False)
class _Term:
    """`counted` has, for each column, the records that make its subjects count, and `n` those subjects."""

    labels: Labels
    rows: Positions
    counted: list[Positions]
    n: list[int]
    highest: float
    children: list["_Term"] = field(default_factory=list)
    is_uncoded: bool = False


class _Tree:
    def __init__(
        self,
        scope: BlockScope,
        terms: Sequence[Node],
        uncoded: str,
        given: GivenCounts,
        worst: list[Node] | None,
    ) -> None:
        self.scope, self.given, self._uncoded = scope, given, uncoded
        self.sizes = [column.size + given.sizes.get(column.labels, 0) for column in scope.columns]
        self._levels = [self._levels_of(term) for term in terms]
        self._rivals: list[tuple[Mask, Worst, set[Labels]]] = []
        for parent in dict.fromkeys(column.parent for column in scope.columns) if worst else ():
            rivals = [column for column in scope.columns if column.parent == parent]
            labels = {rival.labels for rival in rivals}
            self._rivals.append((any_of(scope, rivals), Worst(scope, worst or (), rivals), labels))

    def _levels_of(self, term: Node) -> Coded | list[Group]:
        """Dictionary terms are too many to have a mask each."""
        if self.scope.shell or self.scope.run.classifier.listed(term):
            return self.scope.levels(term)
        return code_values(term, self.scope.records)

    def term(self, labels: Labels, rows: Positions) -> _Term:
        worst: dict[Labels, Positions] = {}
        for inside, picker, columns in self._rivals:
            worst |= dict.fromkeys(columns, picker.among(rows[inside[rows]]))
        counted, n = [], []
        for column in self.scope.columns:
            candidates = worst.get(column.labels, rows)
            counted.append(candidates[column.records[candidates]])
            n.append(
                len(np.unique(self.scope.adsl_rows[counted[-1]])) + self.given.of(labels, column.labels)[0]
            )
        highest = max(
            (100 * count / size for count, size in zip(n, self.sizes, strict=True) if size), default=0
        )
        term = _Term(labels, rows, counted, n, highest, is_uncoded=labels[-1:] == (self._uncoded,))
        if len(labels) < len(self._levels):
            term.children = [
                self.term((*labels, label), own) for label, own in self._split(labels, rows).items()
            ]
        return term

    def _split(self, labels: Labels, rows: Positions) -> dict[str, Positions]:
        levels = self._levels[len(labels)]
        parts: dict[str, Positions] = {}
        if isinstance(levels, Coded):
            ordered = rows[np.argsort(levels.codes[rows], kind="stable")]
            codes, starts = np.unique(levels.codes[ordered], return_index=True)
            for code, own in zip(codes, np.split(ordered, starts[1:]), strict=False):
                label = levels.labels[code] if code >= 0 else self._uncoded
                parts[label] = np.append(parts.get(label, rows[:0]), own)
        else:
            for level in levels:
                own = rows[level.records[rows]]
                # Listed levels that nobody has are printed at the top only, not under every other term.
                if len(own) or self.scope.shell or not (labels or level.if_any):
                    parts[self._uncoded if level.if_any else level.label] = own
        if more := [label for label in self.given.below(labels) if label not in parts]:
            return dict(sorted((parts | dict.fromkeys(more, rows[:0])).items(), key=lambda part: part[0]))
        return parts


class _Sorter:
    def __init__(
        self,
        scope: BlockScope,
        sorts: Sequence[Sort],
        column: str,
        codes: Sequence[Positions],
        given: GivenCounts,
    ) -> None:
        self._subjects, self._sorts, self._codes, self._given = scope.adsl_rows, sorts, codes, given
        self._inside = scope.named(column, scope.columns).records if column else any_of(scope, scope.columns)

    def key(self, term: _Term) -> tuple[bool, float]:
        """Ties keep the order of the levels."""
        depth = len(term.labels) - 1
        if depth < len(self._codes):
            stated = self._given.orders.get(term.labels, math.inf)
            return term.is_uncoded, float(np.fmin.reduce(self._codes[depth][term.rows], initial=stated))
        if self._sorts[min(depth, len(self._sorts) - 1)] == "levels":
            return term.is_uncoded, 0
        return term.is_uncoded, -len(np.unique(self._subjects[term.rows[self._inside[term.rows]]]))


def _walk(parent: _Term, sorter: _Sorter, at_least: float) -> Iterator[_Term]:
    for term in sorted(parent.children, key=sorter.key):
        below = list(_walk(term, sorter, at_least))
        if below or (not term.children and term.highest >= at_least * (1 - 1e-12)):
            yield term
            yield from below


@dataclass(frozen=True)
class _Printer:
    tree: _Tree
    counter: Counter
    tests: Tests

    def put(self, row: Labels, term: _Term) -> None:
        scope = self.tree.scope
        for column, counted, n, size in zip(
            scope.columns, term.counted, term.n, self.tree.sizes, strict=True
        ):
            all_events = (
                int(column.records[term.rows].sum()) + self.tree.given.of(term.labels, column.labels)[1]
            )
            self.counter.put(row, column, n, size, all_events, counted)
        if self.tests:
            compare_incidence(self.tests, scope, row, term.counted)

    def put_without(self, row: Labels) -> None:
        scope = self.tree.scope
        for column, size in zip(scope.columns, self.tree.sizes, strict=True):
            with_event = subjects_of(scope, column.records)
            given = self.tree.given.of((), column.labels)[0]
            without = size - int(with_event.sum()) - given
            self.counter.put(row, column, without, size, subjects=column.subjects & ~with_event)
