"""Reads the ValueLevel sheet: attributes that a variable has on some rows only."""

import re
from collections.abc import Mapping

from adam.errors import suggest
from adam.formats.columns import Type
from adam.formats.sheets import Cell, Row, Sheet
from adam.spec.model import RangeCheck, ValueLevel, Variable
from adam.spec.variables import VariableReader

_COMPARATORS = ("EQ", "NE", "LT", "LE", "GT", "GE", "IN", "NOTIN")
_CHECK = rf"\(?\s*(\w+)\s+({'|'.join(_COMPARATORS)})\b\s*(.*)"
_AND, _OR = (rf"\s+{word}\s+(?=\(?\s*\w+\s+(?:{'|'.join(_COMPARATORS)})\b)" for word in ("and", "or"))
_QUOTED = "\"[^\"]*\"|'[^']*'"


def read_value_level(
    row: Row, variables: Mapping[str, Variable], reader: VariableReader, clauses: Sheet
) -> ValueLevel:
    """`clauses` is the WhereClauses sheet, whose IDs older specifications put under Where Clause."""
    parent = _variable(row["Variable"], row["Variable"].text, variables)
    cell = row["Where Clause"]
    listed = [each for each in clauses.rows() if cell.text and each["ID"].text == cell.text]
    parts = [
        (each["Variable"].text, each["Comparator"].choice(_COMPARATORS), each["Value"].text)
        for each in listed
    ]
    checks = [
        _range_check(cell, _variable(cell, name, variables), comparator.upper(), values)
        for name, comparator, values in parts or _split(cell)
    ]
    return ValueLevel(reader.read(row["Dataset"].text.upper(), row, parent), tuple(checks))


def _variable(cell: Cell, name: str, variables: Mapping[str, Variable]) -> Variable:
    if name.upper() not in variables:
        raise cell.error(f"Variables does not list '{name}' for this dataset.{suggest(name, variables)}")
    return variables[name.upper()]


def _split(cell: Cell) -> list[tuple[str, str, str]]:
    parts = []
    if re.search(_OR, re.sub(_QUOTED, "", cell.text), re.IGNORECASE):
        raise cell.error("A where clause cannot hold `or`. Use IN, or give each case a row of its own.")
    for text in re.split(_AND, cell.text, flags=re.IGNORECASE):
        if not (match := re.fullmatch(_CHECK, text, re.IGNORECASE | re.DOTALL)):
            raise cell.error(
                "Write a where clause like PARAMCD EQ ALT, or PARAMCD IN (ALT, AST) and DTYPE NE LOCF."
            )
        parts.append((match[1], match[2], match[3].removesuffix(")") if text.startswith("(") else match[3]))
    return parts


def _range_check(cell: Cell, variable: Variable, comparator: str, text: str) -> RangeCheck:
    is_list = comparator in ("IN", "NOTIN")
    items = re.findall(rf"\s*({_QUOTED}|[^,]+)", re.sub(r"^\((.*)\)$", r"\1", text)) if is_list else [text]
    values = tuple(re.sub(r"""^(["'])(.*)\1$""", r"\2", item.strip()) for item in items or [""])
    if variable.type not in (Type.TEXT, Type.NUMBER):
        raise cell.error(
            f"A where clause compares texts or numbers, and {variable.name} is a {variable.type}."
        )
    terms = tuple(
        Cell(value, cell.place).number() if variable.type is Type.NUMBER else value or None
        for value in values
    )
    return RangeCheck(variable, comparator, values, terms)
