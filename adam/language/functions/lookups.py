"""Values picked from other rows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from adam.formats.columns import Mask, Type, as_text, choose, take
from adam.formats.compact import compact
from adam.language import keys
from adam.language.evaluator import evaluate, evaluate_compact, named_columns, sort_key
from adam.language.matching import Matched, Selection, sides
from adam.language.operators import refuse, same_type
from adam.language.registry import FUNCTIONS, Condition, Key, Text, Value
from adam.language.scope import Scope, Table
from adam.language.syntax import Constant, Node


def _one_value(matched: Matched, value: Node, chosen: Mask, order: Sequence[Node], complaint: str) -> Value:
    """The value of each group's `chosen` rows, which must agree."""
    rows, groups = matched.rows.where(chosen), matched.groups[chosen]
    values = take(compact(evaluate_compact(value, matched.rows)), np.flatnonzero(chosen))
    mixed = keys.in_mixed_groups(groups, values) & np.isin(groups, matched.targets)
    if mixed.any():
        raise rows.refuse(value, complaint, mixed, named_columns([*order], rows) | {value.text: values})
    return matched.spread(take(values, keys.first_of_each(groups, matched.count)))


def _found(matched: Matched) -> Mask:
    found: Mask = np.bincount(matched.groups, minlength=matched.count)[matched.targets] > 0
    return found


@FUNCTIONS
def lookup(
    scope: Scope,
    value: Node,
    *,
    where: Node | None = None,
    by: list[Node] | None = None,
    on: list[Node] | None = None,
    across: list[Node] | None = None,
    else_: Key | None = None,
) -> Value:
    """The one value that the matching rows hold: `lookup(VS.VSSTRESN, where: VS.VSTESTCD = 'HEIGHT')`.

    Two different values are an error. With no matching row the result is `else`, or missing. But in a lookup
    sheet, a key that has no row is an error unless `else` is given.
    """
    matched = Selection(where, by or (), on or (), across or ()).match(scope, [value])
    complaint = "The matching rows hold different values. Narrow them with `where:`, or use first or last."
    values = _one_value(matched, value, np.ones(matched.rows.size, dtype=bool), on or (), complaint)
    if else_ is not None:
        return choose(_found(matched), *same_type([values, else_]))
    if matched.source is not None and matched.source.subjects is None:
        message = f"{matched.source.name} has no row for these values. Add one, or give `else:`."
        refuse(~_found(matched) & _has_key(scope, matched.source, on or ()), message)
    return values


def _has_key(scope: Scope, source: Table, on: Sequence[Node]) -> Mask:
    """A row whose keys are all missing has nothing to map."""
    mine = [sides(key, source)[0] for key in on]
    present = [evaluate_compact(key, scope).notna() for key in mine if not isinstance(key, Constant)]
    return np.asarray(np.any(present, axis=0)) if present else np.ones(scope.size, dtype=bool)


def _define_pick(name: str, doc: str) -> None:
    def pick(
        scope: Scope,
        value: Node,
        *,
        order: list[Node],
        where: Node | None = None,
        by: list[Node] | None = None,
        on: list[Node] | None = None,
        across: list[Node] | None = None,
    ) -> Value:
        matched = Selection(where, by or (), on or (), across or ()).match(scope, [value, *order])
        chosen = keys.at_extreme(
            matched.groups, [sort_key(key, matched.rows) for key in order], name == "last"
        )
        complaint = f"Rows with different values tie for {name}. Add a variable to `order:` that decides."
        return _one_value(matched, value, chosen, order, complaint)

    pick.__name__, pick.__doc__ = name, doc
    FUNCTIONS(pick)


_define_pick("first", "The value on the first matching row: `first(EX.EXDOSE, order: EX.EXSTDTC)`.")
_define_pick("last", "The value on the last matching row. A tie between different values is an error.")


@FUNCTIONS
def exists(
    scope: Scope,
    condition: Node,
    *,
    by: list[Node] | None = None,
    on: list[Node] | None = None,
    across: list[Node] | None = None,
) -> Condition:
    """Whether any matching row meets the condition: `exists(EX.EXDOSE > 0)`."""
    return pd.Series(_found(Selection(condition, by or (), on or (), across or ()).match(scope, [])))


@FUNCTIONS
def collect(
    scope: Scope,
    value: Node,
    *,
    where: Node | None = None,
    by: list[Node] | None = None,
    on: list[Node] | None = None,
    order: list[Node] | None = None,
    separator: str = "; ",
) -> Text:
    """The different texts of the matching rows, joined in `order` or else alphabetically."""
    matched = Selection(where, by or (), on or ()).match(scope, [value, *(order or ())])
    texts = evaluate(value, matched.rows, Type.TEXT)
    places = [sort_key(key, matched.rows).ranks() for key in order or ()]
    rows = np.argsort(keys.combine([*places, keys.ranks(texts)], len(texts)), kind="stable")
    frame = (
        pd.DataFrame({"group": matched.groups[rows], "text": take(texts, rows)}).dropna().drop_duplicates()
    )
    joined = frame.groupby("group")["text"].agg(separator.join)
    return matched.spread(as_text(joined.reindex(range(matched.count))))
