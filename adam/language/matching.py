"""Finds the rows that a summary or a lookup reads, for each of the current rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from adam.formats.columns import Positions, take
from adam.formats.compact import stack
from adam.formats.sheets import fold
from adam.language import keys
from adam.language.evaluator import evaluate_compact, explained, select
from adam.language.operators import RuleError, same_type
from adam.language.registry import DefaultRule
from adam.language.scope import SUBJECT, SUBJECT_LEVEL, Branch, Pairs, Scope, Table, TableScope, subjects_in
from adam.language.syntax import Call, Name, Node, Operation

MOST_ROWS = 50_000_000
"""The most rows that one join may make, or one dataset hold. A join of this size takes about 4 GB."""

ACROSS_PARTS = "A build in parts can look across subjects only in the Rules sheet."


@dataclass(frozen=True, eq=False)
class Matched:
    """`rows` are those read, and `groups` their groups. `targets` is the group of each current row."""

    rows: Scope
    groups: Positions
    targets: Positions
    source: Table | None = None

    @property
    def count(self) -> int:
        return max(keys.count_groups(self.groups), keys.count_groups(self.targets))

    def keep(self, condition: Node | None) -> "Matched":
        if condition is None:
            return self
        kept = np.flatnonzero(select(condition, self.rows))
        return Matched(Branch(self.rows, kept), self.groups[kept], self.targets, self.source)

    def spread(self, by_group: pd.Series) -> pd.Series:
        """From one value per group to one per current row."""
        return take(by_group, self.targets)


@dataclass(frozen=True)
class Selection:
    """The options, the same in every summary, that say which rows it reads."""

    where: Node | None = None
    by: Sequence[Node] = ()
    on: Sequence[Node] = ()
    across: Sequence[Node] = ()

    def match(self, scope: Scope, read: Sequence[Node]) -> Matched:
        """The rows for a summary that computes the formulas `read`."""
        used = [*read, *([self.where] if self.where else [])]
        source = _source(scope, [*used, *self.on])
        if source is None:
            if self.on:
                raise self.on[0].error("`on:` matches the rows of another dataset. Within one, use `by:`.")
            return self._own_rows(scope).keep(self.where)
        if grouping := [*self.by, *self.across]:
            raise grouping[0].error(f"This reads {source.name}, so name its keys with `on:`.")
        for node in [*read, *_conjuncts(self.where)]:
            self._refuse_unclear(node, scope, source)
        return other_rows(scope, source, self.on, self.where, read)

    def _refuse_unclear(self, node: Node, scope: Scope, source: Table) -> None:
        """In `max(ADVS.AVAL, where: PARAMCD = 'WT')` the test would be on the current row, not on ADVS."""
        names = list(_outer_names(node, scope))
        if scope.table.name in SUBJECT_LEVEL or any(fold(n.dataset) == fold(source.name) for n in names):
            return
        alike = [SUBJECT, *(key.name for key in self.on if isinstance(key, Name))]
        for name in (name for name in names if not name.dataset and name.name not in alike):
            if name.name in source.names() or scope.table.owns(source.name):
                owner = source.name if name.name in source.names() else scope.table.name
                raise name.error(
                    f"This reads the rows of {source.name}, but {name.name} alone is the current row's. "
                    f"Write {owner}.{name.name}, or move a test of the current row to Where or `case when`."
                )

    def _own_rows(self, scope: Scope) -> Matched:
        if self.across and scope.catalog.is_partial:
            raise self.across[0].error(ACROSS_PARTS)
        peers, positions = scope.peers()
        columns = [keys.ranks(evaluate_compact(key, peers)) for key in (*self.by, *self.across)]
        groups = keys.group_numbers([*([] if self.across else peers.subject_key()), *columns], peers.size)
        return Matched(peers, groups, groups if positions is None else groups[positions])


def other_rows(
    scope: Scope, source: Table, on: Sequence[Node], where: Node | None, read: Sequence[Node] | None = None
) -> Matched:
    """The rows of `source` that match each current row.

    Rows with equal keys share one group when the formulas `read` do not name the current row.
    """
    candidates: Scope = TableScope(source, scope.catalog)
    tests = _conjuncts(where)
    for test in [test for test in tests if _reads_only(test, source)]:
        candidates = candidates.where(select(test, candidates))
        tests.remove(test)
    left, right = _keys(scope, candidates, on)
    if read is not None and all(_is_shared(node, scope, source) for node in [*read, *tests]):
        targets = keys.group_numbers([left], scope.size)
        heads = keys.first_of_each(targets, keys.count_groups(targets))
    else:
        targets = heads = np.arange(scope.size)
    check_size(int(keys.count_matches(left[heads], right).sum()))
    groups, found = keys.matches(left[heads], right)
    matched = Matched(
        Pairs(scope, heads[groups], source, candidates.table_rows[found]), groups, targets, source
    )
    for test in tests:
        matched = matched.keep(test)
    return matched


def check_size(rows: int) -> None:
    if rows > MOST_ROWS:
        raise RuleError(
            f"This makes {rows:,} rows, over the limit of {MOST_ROWS:,}. "
            "Narrow it with Where or `on:`, or build in parts with --workers."
        )


def _keys(scope: Scope, other: Scope, on: Sequence[Node]) -> tuple[Positions, Positions]:
    """Numbers that are equal where a current row and a row of `other` match."""
    both = []
    if scope.subjects is not None and other.subjects is not None:
        # The second key keeps a subject that `other` lacks from matching its rows without a subject.
        both.append(np.concatenate([subjects_in(scope.subjects, other.subjects), *other.subject_key()]))
        both.append(np.concatenate([np.zeros(scope.size, np.intp), both[0][scope.size :] == 0]))
    for key in on:
        mine, theirs = sides(key, other.table)
        with explained(key, scope):
            columns = same_type([evaluate_compact(mine, scope), evaluate_compact(theirs, other)])
        both.append(keys.ranks(stack(columns)))
    numbers = keys.group_numbers(both, scope.size + other.size)
    return numbers[: scope.size], numbers[scope.size :]


def sides(key: Node, source: Table) -> tuple[Node, Node]:
    """The formula for the current row, and the one for the row of `source`."""
    if isinstance(key, Name) and not key.dataset:
        return key, key
    if isinstance(key, Operation) and key.operator == "=":
        for mine, theirs in (key.operands, key.operands[::-1]):
            if _reads_only(theirs, source) and any(isinstance(part, Name) for part in theirs.walk()):
                return mine, theirs
    raise key.error(f"A key is a variable that both sides have, or has the form {source.name}.X = Y.")


def _conjuncts(condition: Node | None) -> list[Node]:
    if isinstance(condition, Operation) and condition.operator == "and":
        return [part for operand in condition.operands for part in _conjuncts(operand)]
    return [condition] if condition else []


def _reads_only(node: Node, source: Table) -> bool:
    return all(fold(part.dataset) == fold(source.name) for part in node.walk() if isinstance(part, Name))


def _is_shared(node: Node, scope: Scope, source: Table) -> bool:
    """Whether a formula is the same for all current rows that match a row of `source`.

    A function may read the subject without naming a variable, as `study_day` does, and a sheet's row is
    matched by many subjects.
    """
    calls = [scope.catalog.functions.find(part.function) for part in node.walk() if isinstance(part, Call)]
    reads_subject = any(
        function.takes_scope or any(isinstance(p.default, DefaultRule) for p in function.parameters.values())
        for function in calls
        if function
    )
    return _reads_only(node, source) and not (reads_subject and source.subjects is None)


def _source(scope: Scope, nodes: Sequence[Node]) -> Table | None:
    """The table that a summary reads: the first it names that can have several rows for a subject."""
    named = [name for node in nodes for name in _outer_names(node, scope) if name.dataset]
    named = [name for name in named if name.dataset not in SUBJECT_LEVEL]
    named.sort(key=lambda name: fold(name.dataset) in scope.joined)
    return scope.catalog.table(named[0].dataset, named[0]) if named else None


def _outer_names(node: Node, scope: Scope) -> Iterator[Name]:
    """The names in `node`, leaving out those that an inner summary reads for itself."""
    if isinstance(node, Name):
        yield node
    elif not (isinstance(node, Call) and _is_summary(node, scope)):
        for child in node.children():
            yield from _outer_names(child, scope)


def _is_summary(call: Call, scope: Scope) -> bool:
    function = scope.catalog.functions.find(call.function)
    return function is not None and "on" in function.parameters and len(call.arguments) < 2
