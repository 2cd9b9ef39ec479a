"""Every function, called with whatever a user might type, gives a sound column or an error with its cell.

It gives the same whether text is stored compact or not.
"""

import random
from typing import Annotated, Literal, get_args, get_origin

import numpy as np
import pandas as pd
import pytest

from adam.derive import CLINICAL, ROW_RULES
from adam.errors import InputError
from adam.formats.columns import Type, as_text, take, type_of
from adam.formats.compact import compact, expand, stack
from adam.formats.frames import each_column, frame_of
from adam.formats.sheets import Sheet
from adam.language import Assignment, Catalog, SheetTable, Table, TableScope, evaluate, parse
from tests.support import derive, frame

CALLS = 12
ROWS = frame(
    USUBJID=["A", "A", "B", "C"],
    PARAMCD=["P", "Q", "P", None],
    AVAL=[1, -2.5, 1e300, None],
    AVISITN=[1, 2, 1, None],
    ABLFL=["Y", None, "Y", None],
    XDTC=["2021-07-09T10:00", "2023---31", "--02-29", None],
    ADT=["2021-07-09", "0001-01-01", "9999-12-31", None],
    ADTM=["2021-07-09T10:00", "1800-01-01T00:00", None, None],
).assign(ANRLO=0.0, ANRHI=1.0, BASE=np.nan)
ADSL = frame(USUBJID=["A", "B", "D"], TRTSDT=["2021-07-01", None, None], TRTEDT=["2021-08-01", None, None])
SHEETS = {
    "Windows": [
        ["Scheme", "Visit", "From", "To"],
        ["S", "Week 1", "1", ""],
        ["Loop", "L", "window(1, 'Loop')", ""],
    ],
    "TermLists": [["List", "Term"], ["S", "P"]],
    "Notes": [["USUBJID", "Empty", "AVISITN"], ["1001", "", "1"], ["", "", "2"]],
    "Nothing": [["USUBJID", "Empty"]],
}
OF_TYPE = {
    Type.TEXT: ["PARAMCD", "XDTC", "''", "' '", "'S'", "'Loop'", "'\\]^'", "'Anemia'", "'2021'"],
    Type.NUMBER: ["AVAL", "AVISITN", "0", "1", "-1", "0.5", "15", "999999999", "1.7e308", "-1e-308", "BASE"],
    Type.DATE: ["ADT", "ADSL.TRTSDT", "'01JAN2021'd", "ADT + 2900000", "ADT - 1"],
    Type.DATETIME: ["ADTM", "ADTM + 1e11"],
    Type.TIME: ["time(ADTM)", "time(ADTM) - 1e6"],
    Type.CONDITION: ["true", "false", "AVAL > 0", "PARAMCD in ('P', 1)", "AVISITN in (missing, 3)"],
    Type.MISSING: ["missing", "case when false then missing end"],
}
ODD = ["[]", "[[1]]", "AVAL desc", "Notes.EMPTY", "Nothing.EMPTY", "Notes.AVISITN", "XX.AVAL", "P + Q", "XX"]
ANYTHING = [*ODD, *(text for texts in OF_TYPE.values() for text in texts)]
FITTING = {
    str: [text for text in OF_TYPE[Type.TEXT] if "'" in text],
    int: ["0", "1", "-1", "15", "-15", "999999999"],
    float: ["0", "2", "1e308"],
    bool: ["true", "false"],
    Table: ["XX", "ADSL", "Windows", "Notes", "Nothing"],
    Assignment: ["AVAL = 1", "NEW = missing", "USUBJID = 1", "USUBJID = missing", "ADT = max(ADT)"],
}


def argument(annotation, chance):
    origin, details = get_origin(annotation), get_args(annotation)
    if chance.random() < 0.1:
        return chance.choice([*ANYTHING, *["missing", "[]"] * 5])
    if origin is Annotated:
        return chance.choice(
            OF_TYPE[chance.choice([*[kind for kind in details if isinstance(kind, Type)] * 3, Type.MISSING])]
        )
    if origin is Literal:
        return repr(chance.choice(details))
    if origin is list:
        return f"[{', '.join(argument(details[0], chance) for _ in range(chance.choice([0, 1, 1, 1, 2])))}]"
    if details:
        return argument(chance.choice([kind for kind in details if kind is not type(None)]), chance)
    return chance.choice(FITTING.get(annotation, ANYTHING))


def calls(function):
    chance = random.Random(function.name)
    for _ in range(CALLS):
        values, options = [], []
        for name, parameter in function.parameters.items():
            if parameter.kind is parameter.VAR_POSITIONAL:
                values += [argument(parameter.annotation, chance) for _ in range(chance.choice([0, 1, 1, 2]))]
            elif parameter.default is parameter.empty and parameter.kind is not parameter.KEYWORD_ONLY:
                values.append(argument(parameter.annotation, chance))
            elif parameter.default is parameter.empty or chance.random() < 0.3:
                options.append(f"{name}: {argument(parameter.annotation, chance)}")
        yield f"{function.name}({', '.join([*values, *options])})"


SHEET_TABLES = [
    SheetTable(Sheet("spec", name, lines[0], dict(enumerate(lines[1:], start=2))))
    for name, lines in SHEETS.items()
]


def outcome(text, rows, store):
    """A rule's column or its error, when the tables' columns are kept as `store` gives them."""
    own, *others = (
        Table(name, frame_of(each_column(store, table), len(table)))
        for name, table in {"ADXX": rows, "ADSL": ADSL, "XX": ROWS}.items()
    )
    catalog = Catalog([own, *others, *SHEET_TABLES], CLINICAL)
    try:
        return evaluate(parse(text, "Rules!D2"), TableScope(own, catalog))
    except InputError as error:
        return error


def compact_with_unused_text(column):
    if type_of(column) is not Type.TEXT:
        return column
    longer = compact(stack([as_text(["zz, on no row", "not a date"]), column]))
    return take(longer, np.arange(2, len(longer)))


def check_value(text, rows):
    column, from_compact = (outcome(text, rows, store) for store in (expand, compact_with_unused_text))
    if isinstance(column, InputError):
        assert str(from_compact) == str(column)
        raise column
    pd.testing.assert_series_equal(from_compact, column, check_names=False, check_exact=True)
    kind = type_of(column)
    assert column.index.equals(pd.RangeIndex(len(rows)))
    assert kind is not Type.NUMBER or not np.isinf(column).any()
    assert kind is not Type.TEXT or not (column.str.endswith(" ") | (column == "")).any()
    assert kind not in (Type.DATE, Type.DATETIME) or column.dropna().dt.year.between(1, 9999).all()
    return kind


def check_values(text):
    kind = check_value(text, ROWS[:0])
    assert check_value(text, ROWS) is kind
    assert check_value(text, ROWS[3:].reset_index(drop=True)) is kind
    assert check_value(text, ROWS.drop(columns="USUBJID")) is kind


def check_rows(text):
    sheets = {name: pd.DataFrame(lines[1:], columns=lines[0]) for name, lines in SHEETS.items()}
    made = derive(f" | | rows(XX)\n | | {text}\nN | | count(USUBJID)", sheets, XX=ROWS, ADSL=ADSL)
    assert len({len(column) for column in made.values()}) == 1


@pytest.mark.parametrize("function", [*CLINICAL, *ROW_RULES], ids=lambda function: function.name)
def test_a_function_takes_any_arguments_without_a_traceback(function):
    check = check_rows if ROW_RULES.find(function.name) else check_values
    for text in calls(function):
        print(text)
        try:
            check(text)
        except InputError as error:
            assert error.problems
            assert all("!" in problem.place for problem in error.problems)
