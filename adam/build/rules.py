"""Runs one rule on a dataset."""

from adam.build.work_table import WorkTable, already_reported
from adam.derive import ROW_RULES
from adam.derive.registries import Added
from adam.errors import InputError
from adam.language import Call, Node, Scope, Table, TableScope, evaluate_compact, explained, invoke, select
from adam.language.evaluator import named_table
from adam.spec.model import Rule


def run_rule(rule: Rule, table: WorkTable) -> None:
    if rule.formula is None:
        raise already_reported()
    with table.lineage.reading_for(rule):
        if rule.variable:
            _set_variable(rule, rule.formula, table)
        else:
            _change_rows(rule, rule.formula, table)


def _selected(rule: Rule, table: Table, work: WorkTable) -> Scope:
    scope = TableScope(table, work.catalog)
    return scope if rule.where is None else scope.where(select(rule.where, scope))


def _need_rows(formula: Node, table: WorkTable) -> None:
    if table.is_incomplete and not table.sources:
        raise already_reported()
    if not table.sources:
        table.is_incomplete = True
        raise formula.error(
            f"{table.name} has no rows yet. Start with a rule such as rows(DM), with no Variable."
        )


def _set_variable(rule: Rule, formula: Node, table: WorkTable) -> None:
    if isinstance(formula, Call) and ROW_RULES.find(formula.function):
        raise formula.error(f"{formula.function} changes the rows, so leave this rule's Variable empty.")
    _need_rows(formula, table)
    scope = _selected(rule, table, table)
    values = evaluate_compact(formula, scope)
    with explained(formula, scope):
        table.set(rule.variable, values, None if rule.where is None else scope.table_rows)
    table.lineage.sets[rule].add(rule.variable)


def _change_rows(rule: Rule, formula: Node, table: WorkTable) -> None:
    if not isinstance(formula, Call) or table.catalog.functions.find(formula.function):
        raise InputError("Name the variable that this rule sets.", rule.row["Variable"].place)
    function = ROW_RULES.called_by(formula)
    scope = _selected(rule, _rows_read(formula, table), table)
    change = invoke(function, formula, scope)
    with explained(formula, scope):
        if isinstance(change, Added):
            table.lineage.sets[rule] |= set(change.values)
            table.append(change)
        else:
            table.drop(change)


def _rows_read(call: Call, table: WorkTable) -> Table:
    """The table that a rule's Where selects from."""
    if call.function == "time_to_event":
        return table.catalog.table("ADSL", call)
    if call.function == "rows":
        if not call.arguments:
            raise call.error("Name the source, as in rows(DM).")
        source = named_table(call.arguments[0], TableScope(table, table.catalog))
        if source is table:
            raise call.error("A dataset cannot be its own source. Use copy_rows.")
        return source
    _need_rows(call, table)
    return table
