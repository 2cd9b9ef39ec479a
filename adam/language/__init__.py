"""The rule language that both workbooks use: parser, types, evaluator and general functions."""

from adam.language import functions
from adam.language.evaluator import constant, evaluate, evaluate_compact, explained, invoke, select
from adam.language.keys import SortKey
from adam.language.operators import RuleError, refuse
from adam.language.parser import parse
from adam.language.registry import (
    FUNCTIONS,
    Assignment,
    Condition,
    Date,
    Datetime,
    Function,
    Key,
    Moment,
    Number,
    Registry,
    Text,
    TextKey,
    Time,
    Value,
    rule,
)
from adam.language.scope import SUBJECT, Catalog, Scope, Table, TableScope
from adam.language.sheet_tables import SheetTable
from adam.language.syntax import Call, Name, Node

__all__ = [
    "FUNCTIONS",
    "SUBJECT",
    "Assignment",
    "Call",
    "Catalog",
    "Condition",
    "Date",
    "Datetime",
    "Function",
    "Key",
    "Moment",
    "Name",
    "Node",
    "Number",
    "Registry",
    "RuleError",
    "Scope",
    "SheetTable",
    "SortKey",
    "Table",
    "TableScope",
    "Text",
    "TextKey",
    "Time",
    "Value",
    "constant",
    "evaluate",
    "evaluate_compact",
    "explained",
    "functions",
    "invoke",
    "parse",
    "refuse",
    "rule",
    "select",
]
