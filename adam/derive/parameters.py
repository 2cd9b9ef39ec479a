"""Rules that make one new row from a group of rows: computed parameters and summaries."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from adam.derive.registries import ROW_RULES, Added
from adam.errors import suggest
from adam.formats.columns import Mask, Positions, Type, on_distinct, repeat, take
from adam.formats.terminal import warn
from adam.language import Assignment, Name, Node, Number, Scope, Text, TextKey, evaluate_compact, keys, rule
from adam.language.evaluator import named_columns
from adam.language.scope import Subset

# What describes one parameter, and must not pass to another even when a formula reads only that one.
_OF_A_PARAMETER = re.compile(r"PARAMN?|AVALC|BASEC?|P?CHG|R2BASE|[AB]NRIND|(AVAL|BASE|CHG|PCHG)CAT\d")


class _Grouped(Subset):
    """Rows in which a summary without `by:` covers one group instead of the whole subject."""

    def __init__(self, parent: Scope, selected: Mask, by: Sequence[Node]) -> None:
        super().__init__(parent, np.flatnonzero(selected))
        self.by = by
        self.numbers = keys.group_numbers(
            [
                *super().subject_key(),
                *(keys.ranks(evaluate_compact(key, Subset(parent, self.positions))) for key in by),
            ],
            self.size,
        )
        self.heads = keys.first_of_each(self.numbers, keys.count_groups(self.numbers))

    def subject_key(self) -> list[Positions]:
        return [self.numbers]

    def one_per_group(self, node: Node, values: pd.Series, remedy: str) -> pd.Series:
        if (mixed := keys.in_mixed_groups(self.numbers, values)).any():
            shown = named_columns([*self.by], self) | {node.text: values}
            raise self.refuse(node, f"A group has several values of this. {remedy}", mixed, shown)
        return take(values, self.heads)

    def merged(
        self, assignments: Sequence[Assignment], changes: Mapping[str, pd.Series], kept: Mask
    ) -> Added:
        """A row for each `kept` group. A variable keeps its value where the group's rows agree on it."""
        values = dict(changes)
        for each in assignments:
            values[each.variable] = self.one_per_group(
                each.value, evaluate_compact(each.value, self), "Use a summary such as max()."
            )
        rows, heads = self.table_rows, self.heads[kept]
        blanked = {
            name: keys.in_mixed_groups(self.numbers, take(column, rows))[heads]
            for name, column in self.table.frame.items()
            if name not in values
        }
        values = {name: take(column, np.flatnonzero(kept)) for name, column in values.items()}
        return Added(self.table, rows[heads], values, blanked)


class _WithParameters(Subset):
    """One row per group, in which a parameter code stands for that parameter's value."""

    def __init__(self, groups: _Grouped, values: Mapping[str, Number]) -> None:
        super().__init__(groups, groups.heads)
        self.groups_, self.values = groups, values

    def column(self, name: Name) -> pd.Series:
        if not name.dataset and name.name in self.values:
            return self.values[name.name]
        return self.groups_.one_per_group(name, self.groups_.column(name), "Add it to `by:`.")


@ROW_RULES
def add_parameter(
    scope: Scope,
    code: str,
    formula: Node,
    *,
    by: list[Node] | None = None,
    set_: list[Assignment] | None = None,
    keep_missing: bool = False,
    parameter: TextKey = rule("PARAMCD"),
    value: Number = rule("AVAL"),
) -> Added:
    """Adds a parameter computed from others: `add_parameter('BMI', WT / (HT / 100) ** 2, by: VISITNUM)`.

    In the formula, a name that is not a variable is a parameter code, and stands for its AVAL in the
    subject's `by` group; two different values there are an error. The new row keeps each variable on which
    the rows used agree, but not BASE, CHG and the like. Give the others in `set`: `set: ADT = max(ADT)`.
    A missing result adds no row, unless `keep_missing` is true.

    `parameter` and `value` name other variables to read. The new row always gets PARAMCD and AVAL.
    """
    codes = on_distinct(parameter, lambda distinct: distinct.str.upper())
    names = _parameters_in(formula, scope, codes)
    used = codes.isin([name.name for name in names]).to_numpy()
    groups = _Grouped(scope, used, by or ())
    values = {
        name.name: _value_of(name, groups, take(codes, groups.positions), take(value, groups.positions))
        for name in names
    }
    result = evaluate_compact(formula, _WithParameters(groups, values), Type.NUMBER)
    changes = {
        name: repeat(None, Type.MISSING, len(result))
        for name in scope.table.names()
        if _OF_A_PARAMETER.fullmatch(name)
    }
    changes |= {"PARAMCD": repeat(code, Type.TEXT, len(result)), "AVAL": result}
    return groups.merged(set_ or (), changes, result.notna().to_numpy() | keep_missing)


def _parameters_in(formula: Node, scope: Scope, codes: Text) -> list[Name]:
    listed = [str(term).upper() for term in scope.table.codelist("PARAMCD")]
    variables = set(scope.table.names()) - set(listed)
    names = [part for part in formula.walk() if isinstance(part, Name) and not part.dataset]
    names = [name for name in names if name.name not in variables]
    if not names:
        raise formula.error("The formula names no parameter. To derive from variables, use copy_rows.")
    for name in names:
        if listed and name.name not in listed:
            hint = suggest(name.name, [*listed, *variables])
            raise name.error(f"{name.name} is neither a variable nor in the codelist of PARAMCD.{hint}")
        if not listed and scope.size and not (codes == name.name).any():
            warn(f"{name.span.place}: no row has the parameter {name.name}. Check its spelling.")
    return names


def _value_of(name: Name, groups: _Grouped, codes: Text, values: Number) -> Number:
    own = np.flatnonzero((codes == name.name) & values.notna())
    numbers, found = groups.numbers[own], take(values, own)
    if (mixed := keys.in_mixed_groups(numbers, found)).any():
        rows = Subset(groups, own)
        message = f"A group has several values of {name.name}. Add a variable to `by:`, or narrow Where."
        raise rows.refuse(name, message, mixed, named_columns([*groups.by], rows) | {name.name: found})
    return take(found, keys.first_of_each(numbers, len(groups.heads)))


@ROW_RULES
def add_summary(scope: Scope, *, set_: list[Assignment], by: list[Node] | None = None) -> Added:
    """Adds a row per subject and `by` group: `add_summary(by: [PARAMCD, AVISIT], set: [AVAL = mean(AVAL)])`.

    Summaries in `set` cover the group. The new row keeps each other variable on which the group's rows agree.
    """
    groups = _Grouped(scope, np.ones(scope.size, dtype=bool), by or ())
    return groups.merged(set_, {}, np.ones(len(groups.heads), dtype=bool))
