"""Rules that bring rows in, copy them and drop them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from adam.derive.registries import ROW_RULES, Added, Dropped
from adam.language import Assignment, Condition, Node, RuleError, Scope, Table, evaluate_compact, select
from adam.language.matching import other_rows


def assigned(scope: Scope, assignments: Sequence[Assignment] | None) -> dict[str, pd.Series]:
    return {each.variable: evaluate_compact(each.value, scope) for each in assignments or ()}


def _repeated(scope: Scope, for_each: Table | None, on: Sequence[Node] | None, where: Node | None) -> Scope:
    if for_each is not None:
        return other_rows(scope, for_each, on or (), where).rows
    if on:
        raise RuleError("`on:` goes with `for_each:`.")
    return scope.where(select(where, scope))


@ROW_RULES
def rows(
    scope: Scope,
    source: Table,
    *,
    for_each: Table | None = None,
    on: list[Node] | None = None,
    where: Node | None = None,
    set_: list[Assignment] | None = None,
) -> Added:
    """Adds the rows of an SDTM domain or another dataset, with all their variables: `rows(AE)`.

    Where and `set` read the source. With `for_each`, a row is added once for every matching row of a sheet or
    dataset: `rows(ADSL, for_each: Periods, where: TRTDURD >= Periods.START, set: AVISIT = Periods.NAME)`.
    """
    chosen = _repeated(scope, for_each, on, where)
    return Added(source, chosen.table_rows, assigned(chosen, set_))


@ROW_RULES
def copy_rows(
    scope: Scope,
    *,
    set_: list[Assignment],
    for_each: Table | None = None,
    on: list[Node] | None = None,
    where: Node | None = None,
) -> Added:
    """Adds a copy of each row that Where selects: `copy_rows(set: [AVISIT = 'Final', DTYPE = 'LOV'])`.

    The formulas in `set` read the original row. `for_each` works as in `rows`.
    """
    chosen = _repeated(scope, for_each, on, where)
    return Added(scope.table, chosen.table_rows, assigned(chosen, set_))


@ROW_RULES
def drop_rows(scope: Scope, condition: Condition) -> Dropped:
    """Removes the rows on which the condition holds: `drop_rows(AVAL is missing)`."""
    dropped = np.zeros(len(scope.table), dtype=bool)
    dropped[scope.table_rows] = condition
    return Dropped(dropped)
