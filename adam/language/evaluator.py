"""Computes a rule on whole columns.

Types follow from dtypes alone, so computing a rule on no rows checks it without touching any data.
"""

import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import reduce
from inspect import Parameter
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import numpy as np
import pandas as pd

from adam.errors import suggest
from adam.formats.columns import Mask, Type, as_text, repeat, take, type_of
from adam.formats.compact import compact, expand, stack
from adam.formats.sheets import fold
from adam.language import keys, operators
from adam.language.arguments import match_arguments
from adam.language.keys import SortKey
from adam.language.operators import RuleError, remedy, same_type, typed
from adam.language.registry import FUNCTIONS, MAY_BE_COMPACT, Assignment, Function
from adam.language.scope import Branch, Catalog, Scope, Table, TableScope
from adam.language.syntax import Call, Case, Constant, Descending, Items, Name, Node, Operation, items_of


def evaluate(node: Node, scope: Scope, *types: Type) -> pd.Series:
    """The value of `node` on each row of `scope`. If `types` are given, it must have one of them."""
    return expand(evaluate_compact(node, scope, *types))


def evaluate_compact(node: Node, scope: Scope, *types: Type) -> pd.Series:
    """The same, but text may be compact: for a caller that only moves, groups or orders the values."""
    column = _evaluate(node, scope)
    if not types or type_of(column) in types:
        return column
    found = type_of(column)
    if found is Type.MISSING:
        return typed(column, types[0])
    hint = (
        " Compare it with a value, as in X = 'Y'." if types == (Type.CONDITION,) else remedy(found, types[0])
    )
    raise node.error(f"Expected {' or '.join(types)} here, but this is {found}.{hint}")


def select(node: Node | None, scope: Scope) -> Mask:
    """The rows on which a condition holds. No condition means all rows."""
    if node is None:
        return np.ones(scope.size, dtype=bool)
    return np.asarray(evaluate(node, scope, Type.CONDITION))


def constant(node: Node, *types: Type) -> Any:
    """The value of a formula that names no variable. Missing is None."""
    if name := next((part for part in node.walk() if isinstance(part, Name)), None):
        raise name.error("Expected a fixed value here, not a variable. Put text in quotes.")
    if isinstance(node, Constant) and node.type in (types or Type):
        return node.value
    one_row = TableScope(Table("", pd.DataFrame(index=[0])), Catalog([], FUNCTIONS))
    (value,) = evaluate(node, one_row, *types).tolist()
    return None if pd.isna(value) else value


def invoke(function: Function, call: Call, scope: Scope, context: object = None) -> Any:
    """Run a function. Its `scope` parameter receives `context` if there is one, and else the scope."""
    positional: list[Any] = [scope if context is None else context] if function.takes_scope else []
    named: dict[str, Any] = {}
    given = match_arguments(function, call)
    try:
        for name, parameter in function.parameters.items():
            values = [_convert(node, parameter.annotation, scope) for node in given.get(name, [])]
            if parameter.kind is not Parameter.KEYWORD_ONLY:
                positional += values if name in given else [parameter.default]
            elif values:
                named[parameter.name] = values[0]
        with explained(call, scope):
            return function.code(*positional, **named)
    except RecursionError:
        raise call.error("This call is nested too deeply, or leads back to itself. Simplify it.") from None


@contextmanager
def explained(node: Node, scope: Scope) -> Iterator[None]:
    """Turn a RuleError into an input error that shows `node`, and the variables it names on the bad rows."""
    try:
        yield
    except RuleError as error:
        if error.rows is None or len(error.rows) != scope.size:
            raise node.error(str(error)) from None
        raise scope.refuse(node, str(error), error.rows, named_columns([node], scope) | error.shown) from None


def named_columns(nodes: list[Node], scope: Scope) -> dict[str, pd.Series]:
    """The variables in `nodes` that have one value on each row of `scope`."""
    names = [part for node in nodes for part in node.walk() if isinstance(part, Name)]
    own = [name for name in names if not name.dataset and name.name in scope.table.names()]
    paired = [name for name in names if fold(name.dataset) in ("adsl", *scope.joined)]
    return {name.text: scope.column(name) for name in own + paired}


def _evaluate(node: Node, scope: Scope) -> pd.Series:
    match node:
        case Constant():
            return _repeated(_value(node), node.type, scope.size)
        case Name():
            return scope.column(node)
        case Operation():
            return _operation(node, scope)
        case Case():
            return _case(node, scope)
        case Call():
            return _call(node, scope)
    what = "A list" if isinstance(node, Items) else "`desc`"
    raise node.error(f"{what} cannot stand here. This place takes one value.")


def _repeated(value: Any, kind: Type, size: int) -> pd.Series:
    if kind is Type.TEXT and size > 1:
        return take(compact(repeat(value, kind, 1)), np.zeros(size, dtype=np.intp))
    return repeat(value, kind, size)


def _operation(node: Operation, scope: Scope) -> pd.Series:
    if node.operator == "||":
        return _joined(node, scope)
    if node.operator in ("=", "ne", "in") and all(isinstance(o, Constant) for o in node.operands[1:]):
        return _among_constants(node, scope)
    operands = [evaluate(_ordered(node, operand), scope) for operand in node.operands]
    with explained(node, scope):
        return operators.apply(node.operator, operands)


def _ordered(operation: Operation, operand: Node) -> Node:
    """SAS's `X > ' '` would never hold here, so it gets the same message as `X > .`."""
    if operation.operator[0] in "<>" and isinstance(operand, Constant) and _value(operand) is None:
        return Constant(operand.span, None, Type.MISSING)
    return operand


def _joined(node: Operation, scope: Scope) -> pd.Series:
    """`A || B || C`, joined once for each combination of values."""
    parts = [_keeping_blanks(part, scope) for part in _joined_parts(node)]
    combinations = keys.group_numbers([keys.ranks(part) for part in parts], scope.size)
    examples = keys.first_of_each(combinations, keys.count_groups(combinations))
    texts = [expand(take(part, examples)).fillna("") for part in parts]
    with explained(node, scope):
        operators.check_lengths(take(sum(text.str.len().astype(float) for text in texts), combinations))
    return take(compact(as_text(reduce(operator.add, texts))), combinations)


def _joined_parts(node: Node) -> list[Node]:
    if isinstance(node, Operation) and node.operator == "||":
        return [part for operand in node.operands for part in _joined_parts(operand)]
    return [node]


def _keeping_blanks(node: Node, scope: Scope) -> pd.Series:
    """Blanks count in `A || ' ' || B`, though ' ' alone is missing and 'A ' equals 'A'."""
    if isinstance(node, Constant) and node.type is Type.TEXT:
        return _repeated(node.value, Type.TEXT, scope.size)
    return evaluate_compact(node, scope, Type.TEXT)


def _among_constants(node: Operation, scope: Scope) -> pd.Series:
    """The commonest test, without building a whole column for each constant."""
    column = _evaluate(node.operands[0], scope)
    choices = [choice for choice in node.operands[1:] if isinstance(choice, Constant)]
    with explained(node, scope):
        found = operators.among(column, [(_value(choice), choice.type) for choice in choices])
    return ~found if node.operator == "ne" else found


def _value(node: Constant) -> Any:
    return (node.value.rstrip(" ") or None) if node.type is Type.TEXT else node.value


def _case(node: Case, scope: Scope) -> pd.Series:
    """Each branch is computed on its own rows only, so a test can guard against an error."""
    open_rows = np.arange(scope.size)
    source = np.full(scope.size, -1)
    parts: list[pd.Series] = []
    for test, value in [*node.branches, *([(None, node.otherwise)] if node.otherwise else [])]:
        holds = select(test, Branch(scope, open_rows) if parts else scope)
        source[open_rows[holds]] = sum(map(len, parts)) + np.arange(holds.sum())
        parts.append(_evaluate(value, Branch(scope, open_rows[holds])))
        open_rows = open_rows[~holds]
    with explained(node, scope):
        return take(stack(same_type(parts)), source)


def _call(node: Call, scope: Scope) -> pd.Series:
    function = scope.catalog.functions.called_by(node)
    peers, positions = scope.peers() if function.grouped else (scope, None)
    column = invoke(function, node, peers)
    return column if positions is None else take(column, positions)


def _convert(node: Node, annotation: Any, scope: Scope) -> Any:
    origin, details = get_origin(annotation), get_args(annotation)
    if origin in (Union, UnionType):
        return _convert(node, _alternative(node, details), scope)
    if origin is Annotated:
        if details[1] == MAY_BE_COMPACT:
            return evaluate_compact(node, scope, *details[2:])
        return evaluate(node, scope, *details[1:])
    if origin is list:
        items = [_convert(item, details[0], scope) for item in items_of(node)]
        if details[0] is Assignment and len({item.variable for item in items}) < len(items):
            raise node.error("A variable is set twice here. Remove one of them.")
        return items
    if origin is Literal:
        return _choice(node, details)
    return _CONVERTERS[annotation](node, scope)


def _alternative(node: Node, alternatives: tuple[Any, ...]) -> Any:
    """`X | None` is X. In `str | float`, the kind of constant that the user typed decides."""
    if isinstance(node, Constant) and node.type is Type.TEXT and str in alternatives:
        return str
    others = [kind for kind in alternatives if kind not in (NoneType, str)]
    return others[0] if others else str


def _choice(node: Node, choices: tuple[str, ...]) -> str:
    word = node.name if isinstance(node, Name) and not node.dataset else _required(node, Type.TEXT)
    for choice in choices:
        if choice.casefold() == word.casefold():
            return choice
    raise node.error(f"'{word}' is not allowed here.{suggest(word, [repr(c) for c in choices], 40)}")


def _required(node: Node, kind: Type) -> Any:
    value = constant(node, kind)
    if value is None:
        raise node.error(f"Expected {kind} here, not a missing value.")
    return value


def _integer(node: Node, _: Scope) -> int:
    number = _required(node, Type.NUMBER)
    if not number.is_integer() or abs(number) > 1e9:
        raise node.error("Expected a whole number here, of at most nine digits.")
    return int(number)


def sort_key(node: Node, scope: Scope) -> SortKey:
    descending = isinstance(node, Descending)
    return SortKey(evaluate_compact(node.value if isinstance(node, Descending) else node, scope), descending)


def named_table(node: Node, scope: Scope) -> Table:
    bare = isinstance(node, Name) and not node.dataset
    return scope.catalog.table(node.text if bare else _required(node, Type.TEXT), node)


def _name(node: Node, _: Scope) -> Name:
    if not isinstance(node, Name):
        raise node.error("Expected the name of a variable here, without quotes.")
    return node


def _assignment(node: Node, _: Scope) -> Assignment:
    match node:
        case Operation(operator="=", operands=(Name(name=variable, dataset=""), value)):
            return Assignment(variable, value)
    raise node.error("Expected VARIABLE = value here. Put a condition on the right in parentheses.")


_CONVERTERS: dict[Any, Callable[[Node, Scope], Any]] = {
    str: lambda node, _: _required(node, Type.TEXT),
    float: lambda node, _: _required(node, Type.NUMBER),
    bool: lambda node, _: _required(node, Type.CONDITION),
    int: _integer,
    Node: lambda node, _: node,
    Name: _name,
    SortKey: sort_key,
    Table: named_table,
    Assignment: _assignment,
}
