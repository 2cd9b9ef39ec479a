"""The functions that rules may call. A function's signature says what each argument must be.

| Annotation | The function receives |
|---|---|
| `Text`, `Number`, `Date`, `Datetime`, `Time`, `Moment`, `Condition`, `Value` | a column of that type |
| `Key`, `TextKey` | a column of any type, or of text, in which text may be compact |
| `str`, `int`, `float`, `bool`, `Literal[...]` | a constant |
| `list[...]` | a list of such, from `[A, B]` or from a single value |
| `SortKey` | a column and its direction, from `A` or `A desc` |
| `Table` | a dataset or sheet, named with or without quotes |
| `Assignment` | a variable and its formula, from `A = ...` |
| `Node`, `Name` | the formula itself, or a bare variable, to evaluate as the function sees fit |

A first parameter named `scope` is not typed by users: it receives the rows. A parameter after `*` is an
option, `name: value`; a trailing underscore is dropped from its name. `rule("...")` is a default formula.
"""

import inspect
import typing
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, TypeAlias, TypeVar

import pandas as pd

from adam.errors import suggest
from adam.formats.columns import Type
from adam.language.syntax import Call, Node

Text: TypeAlias = Annotated[pd.Series, Type.TEXT]
Number: TypeAlias = Annotated[pd.Series, Type.NUMBER]
Date: TypeAlias = Annotated[pd.Series, Type.DATE]
Datetime: TypeAlias = Annotated[pd.Series, Type.DATETIME]
Time: TypeAlias = Annotated[pd.Series, Type.TIME]
Moment: TypeAlias = Annotated[pd.Series, Type.DATE, Type.DATETIME]
Condition: TypeAlias = Annotated[pd.Series, Type.CONDITION]
Value: TypeAlias = Annotated[pd.Series, *Type]

MAY_BE_COMPACT = "may be compact"
Key: TypeAlias = Annotated[pd.Series, MAY_BE_COMPACT, *Type]
TextKey: TypeAlias = Annotated[pd.Series, MAY_BE_COMPACT, Type.TEXT]

F = TypeVar("F", bound=Callable[..., Any])

# What users of SAS, R and Excel reach for.
_INSTEAD_OF = {
    **dict.fromkeys(["if", "ifc", "ifn", "ifelse"], "`case when A then X else Y end`"),
    **dict.fromkeys(["index", "find"], "contains"),
    **dict.fromkeys(["cat", "cats", "paste"], "catx or ||"),
    **{"put": "text, or recode for a format", "input": "number or date", "trim": "strip"},
    **{"datepart": "date", "timepart": "time", "mdy": "make_date", "tranwrd": "replace"},
}


@dataclass(frozen=True)
class Assignment:
    variable: str
    value: Node


@dataclass(frozen=True)
class DefaultRule:
    text: str


def rule(text: str) -> Any:
    """A default that is itself a formula, such as `rule("ADSL.TRTSDT")`."""
    return DefaultRule(text)


@dataclass(frozen=True, eq=False)
class Function:
    """`grouped` marks a function that looks at other rows of the current dataset."""

    name: str
    code: Callable[..., Any]
    grouped: bool = False

    @cached_property
    def takes_scope(self) -> bool:
        return "scope" in inspect.signature(self.code).parameters

    @cached_property
    def parameters(self) -> dict[str, inspect.Parameter]:
        """By the name that users type, each with its annotation resolved."""
        hints = typing.get_type_hints(self.code, include_extras=True)
        return {
            name.rstrip("_"): parameter.replace(annotation=hints.get(name, Value))
            for name, parameter in inspect.signature(self.code).parameters.items()
            if name != "scope"
        }

    @property
    def returns(self) -> Any:
        return typing.get_type_hints(self.code, include_extras=True).get("return", Value)

    @property
    def usage(self) -> str:
        parts = []
        for name, parameter in self.parameters.items():
            many = parameter.kind is parameter.VAR_POSITIONAL
            parts.append(
                f"{name}..." if many else f"{name}:" if parameter.kind is parameter.KEYWORD_ONLY else name
            )
        return f"{self.name}({', '.join(parts)})"


class Registry:
    """A set of functions, which may extend others."""

    def __init__(self, *extended: "Registry") -> None:
        self._own: dict[str, Function] = {}
        self._extended = extended
        self.advice = ""  # added to the message for an unknown function

    def __iter__(self) -> Iterator[Function]:
        for registry in self._extended:
            yield from registry
        yield from self._own.values()

    def __call__(self, code: F) -> F:
        """Decorator: make `code` callable from rules, under its own name."""
        return self._add(code, grouped=False)

    def grouped(self, code: F) -> F:
        """Decorator: the same, for a function that looks at other rows of the current dataset."""
        return self._add(code, grouped=True)

    def _add(self, code: F, grouped: bool) -> F:
        name = code.__name__.rstrip("_").lower()
        self._own[name] = Function(name, code, grouped)
        return code

    def find(self, name: str) -> Function | None:
        found = (registry.find(name) for registry in self._extended)
        return self._own.get(name) or next(filter(None, found), None)

    def called_by(self, call: Call) -> Function:
        if function := self.find(call.function):
            return function
        hint = suggest(call.function, [function.name for function in self])
        if call.function in _INSTEAD_OF:
            hint = f" Use {_INSTEAD_OF[call.function]}."
        raise call.error(f"There is no function {call.function} here.{hint}{self.advice}")


FUNCTIONS = Registry()
"""The functions of the language itself, which both workbooks may use."""
