"""Reads a study's ADaM workbook, noting every mistake in its cells."""

import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Literal

from adam.errors import InputError, Problems, suggest
from adam.formats.encodings import codec
from adam.formats.options import ReadOptions
from adam.formats.sheets import Cell, Row, Sheet, Workbook, fold
from adam.formats.spelling import misspellings
from adam.formats.workbooks import find_workbook, read_workbook
from adam.language import parse
from adam.spec.codelists import read_codelists
from adam.spec.model import (
    ADSL,
    BDS,
    FORMAT_VERSION,
    OCCDS,
    OTHER,
    WORK,
    DatasetSpec,
    Rule,
    Settings,
    Study,
    Variable,
)
from adam.spec.own_functions import study_functions
from adam.spec.references import check_references
from adam.spec.value_level import read_value_level
from adam.spec.variables import VariableReader, checked_label, sas_name

STEM = "adam-spec"
SETTINGS = ("Input Encoding", "Date Order", "Decimal Mark", "Output Encoding", "Text Widths")
_SHORT_CLASSES = {"ADSL": ADSL, "BDS": BDS, "OCCDS": OCCDS}
_DATE_ORDERS: dict[str, Literal["dmy", "mdy"]] = {"dmy": "dmy", "mdy": "mdy"}
_DECIMAL_MARKS: dict[str, Literal[".", ","]] = {".": ".", "point": ".", ",": ",", "comma": ","}
_OF_VALUES = (
    "Order, Dataset, Variable, Label, Data Type, Length, Significant Digits, Format, Mandatory, Codelist, "
    "Assigned Value, Origin, Method, Predecessor, Comment"
)
_HEADINGS = {
    sheet: headings.split(", ")
    for sheet, headings in {
        "Datasets": "Dataset, Label, Class, SubClass, Structure, Key Variables, Repeating, Reference Data",
        "Variables": f"{_OF_VALUES}, Common, Role",
        "ValueLevel": f"{_OF_VALUES}, Where Clause, Description",
        "Rules": "Dataset, Variable, Where, Rule, Description",
        "Codelists": "ID, Name, NCI Codelist Code, Data Type, Order, Term, NCI Term Code, Decoded Value",
        "Grades": "Criteria, Term, Unit, Grade 1, Grade 2, Grade 3, Grade 4, Grade 5",
        "TermLists": "List, Term, Match",
    }.items()
}
_METADATA_SHEETS = (
    *("Settings", "Define", "Datasets", "Variables", "ValueLevel", "Rules", "Codelists"),
    *("Dictionaries", "Methods", "Comments", "Documents", "WhereClauses", "Waivers"),
)


def read_study(folder: Path, problems: Problems, allow_python: bool = False) -> Study:
    """As much of the workbook as can be used. What cannot is added to `problems`."""
    path = find_workbook(folder, STEM)
    workbook = read_workbook(path)
    settings = _settings(workbook)
    codelists = read_codelists(workbook.optional("Codelists"), problems)
    dictionaries = {row["ID"].text.upper() for row in workbook.optional("Dictionaries").rows("ID")}
    read: dict[str, Mapping[str, Variable]] = {}
    reader = VariableReader(codelists, dictionaries, settings.output_encoding, read)
    listed = _dataset_rows(workbook.required("Datasets"), problems)
    sheets = {
        "Variables": workbook.required("Variables").rows("Dataset", "Variable"),
        "Rules": workbook.required("Rules").rows("Dataset", "Variable", "Rule"),
        "ValueLevel": workbook.optional("ValueLevel").rows("Dataset", "Variable", "Where Clause"),
    }
    for error in misspellings(workbook, _HEADINGS):
        problems.add(error)
    grouped = {sheet: _by_dataset(rows, listed, problems) for sheet, rows in sheets.items()}
    datasets = {}
    for name, row in listed.items():
        rows = {sheet: by_dataset[name] for sheet, by_dataset in grouped.items()}
        datasets[name] = _dataset(row, rows, reader, workbook.optional("WhereClauses"), problems)
        read[name] = datasets[name].variables
        _check_dataset(datasets[name], settings, problems)
    check_references(workbook, problems)
    lookups = tuple(sheet for sheet in workbook.sheets if fold(sheet.name) not in map(fold, _METADATA_SHEETS))
    functions = study_functions(folder, allow_python)
    return Study(folder, path, workbook, settings, datasets, codelists, lookups, functions)


def _dataset(
    row: Row, rows: Mapping[str, list[Row]], reader: VariableReader, clauses: Sheet, problems: Problems
) -> DatasetSpec:
    name = row["Dataset"].text.upper()
    variables = reader.read_all(name, rows["Variables"], problems)
    unusable = frozenset(each["Variable"].text.upper() for each in rows["Variables"]) - set(variables)
    value_levels, class_ = [], OTHER
    for each in () if unusable else rows["ValueLevel"]:
        with problems.collect():
            value_levels.append(read_value_level(each, variables, reader, clauses))
    with problems.collect():
        class_ = _class(row["Class"], name, variables)
    return DatasetSpec(
        name=name,
        label=row["Label"].text,
        class_=class_,
        keys=tuple(re.findall(r"[^\s,;]+", row["Key Variables"].text.upper())),
        variables=variables,
        rules=tuple(_rule(name, each, problems) for each in rows["Rules"] if _is_rule(each)),
        row=row,
        unusable=unusable,
        value_levels=tuple(value_levels),
    )


def _class(cell: Cell, name: str, variables: Collection[str]) -> str:
    """The class as define.xml spells it. An empty cell leaves it to the dataset's variables."""
    has_terms = any(re.fullmatch(r"[A-Z]{2}(TERM|TRT)", variable) for variable in variables)
    likely = ADSL if name == "ADSL" else BDS if "PARAMCD" in variables else OCCDS if has_terms else OTHER
    return _SHORT_CLASSES.get(cell.text.upper()) or cell.choice([ADSL, BDS, OCCDS, OTHER, WORK], likely)


def _settings(workbook: Workbook) -> Settings:
    cells = workbook.settings("Settings", SETTINGS, FORMAT_VERSION)
    return Settings(
        reading=_reading(cells),
        output_encoding=_output_encoding(cells["Output Encoding"]),
        widths_from_spec=cells["Text Widths"].choice(["longest value", "spec"], "longest value") == "spec",
    )


def _reading(cells: Mapping[str, Cell]) -> ReadOptions:
    order, mark = cells["Date Order"].choice(["dmy", "mdy"], ""), cells["Decimal Mark"]
    if mark.text.lower() not in ("", *_DECIMAL_MARKS):
        raise mark.error(f"'{mark.text}' is not a decimal mark. Write point or comma.")
    return ReadOptions(
        _encoding(cells["Input Encoding"]), _DATE_ORDERS.get(order), _DECIMAL_MARKS.get(mark.text.lower())
    )


def _encoding(cell: Cell) -> str | None:
    try:
        return codec(cell.text) if cell.text else None
    except InputError as unknown:
        raise cell.error(str(unknown)) from None


def _output_encoding(cell: Cell) -> str:
    encoding = _encoding(cell) or "utf-8"
    if " A".encode(encoding) != b" A":
        raise cell.error(f"A transport file cannot hold {cell.text}. Try utf-8, cp1252 or shift_jis.")
    return encoding


def _dataset_rows(sheet: Sheet, problems: Problems) -> dict[str, Row]:
    """ADSL comes first, because the other datasets take attributes from it."""
    rows: dict[str, Row] = {}
    for row in sheet.rows("Dataset"):
        with problems.collect():
            name = sas_name(row["Dataset"], "dataset")
            if name in rows:
                raise row["Dataset"].error(f"{name} is listed twice. Remove one row.")
            rows[name] = row
    if "ADSL" not in rows:
        problems.add(InputError("Add a row for ADSL, which every study has.", sheet.place))
    return dict(sorted(rows.items(), key=lambda item: item[0] != "ADSL"))


def _by_dataset(rows: list[Row], datasets: Collection[str], problems: Problems) -> dict[str, list[Row]]:
    grouped: dict[str, list[Row]] = {name: [] for name in datasets}
    for row in rows:
        cell = row["Dataset"]
        if cell.text.upper() in grouped:
            grouped[cell.text.upper()].append(row)
        elif cell.text:
            problems.add(
                cell.error(f"The Datasets sheet does not list {cell.text}.{suggest(cell.text, datasets)}")
            )
        elif _is_rule(row):
            problems.add(cell.error("Name the dataset that this row belongs to."))
    return grouped


def _is_rule(row: Row) -> bool:
    """A row with only a description is a remark."""
    return any(row[heading].text for heading in ("Variable", "Where", "Rule"))


def _rule(dataset: str, row: Row, problems: Problems) -> Rule:
    variable = row["Variable"].text.upper()
    owner = f" ({dataset}.{variable})" if variable else f" ({dataset})"
    mistakes = Problems()
    trees = dict.fromkeys(["Where", "Rule"])
    for heading in trees:
        with mistakes.collect():
            cell = row[heading]
            trees[heading] = parse(cell.text, cell.place + owner) if cell.text else None
    if not row["Rule"].text:
        mistakes.add(row["Rule"].error(f"{owner.strip(' ()')} needs a rule. Write it, or remove the row."))
    if variable and not variable.isidentifier():
        mistakes.add(row["Variable"].error(f"'{variable}' is not a name. A rule sets one variable."))
    problems.add(InputError.of(mistakes.found))
    return Rule(
        variable, trees["Where"], None if mistakes.found else trees["Rule"], row["Description"].text, row
    )


def _check_dataset(dataset: DatasetSpec, settings: Settings, problems: Problems) -> None:
    if not dataset.is_written:
        return
    with problems.collect():
        checked_label(dataset.row["Label"], dataset.name, settings.output_encoding)
    cell, known = dataset.row["Key Variables"], [*dataset.variables, *dataset.unusable]
    if not known:
        message = f"Variables has no rows for {dataset.name}. Add them, or set its Class to {WORK}."
        problems.add(dataset.row["Dataset"].error(message))
        return
    if not dataset.keys:
        problems.add(
            cell.error(f"Name the variables that identify a row of {dataset.name}, such as USUBJID.")
        )
    for key in dataset.keys:
        if key not in known:
            problems.add(
                cell.error(
                    f"The key {key} is not among the variables of {dataset.name}.{suggest(key, known)}"
                )
            )
    if dataset.name == "ADSL" and "USUBJID" not in known:
        problems.add(dataset.row["Dataset"].error("Add USUBJID to the variables of ADSL."))
