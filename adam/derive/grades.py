"""Toxicity grades of laboratory results."""

from functools import cache
from pathlib import Path

import numpy as np
import numpy.typing as npt

from adam.derive.registries import CLINICAL
from adam.errors import suggest
from adam.formats.columns import Mask, Positions, as_text, take
from adam.formats.compact import compact, expand
from adam.formats.frames import frame_of
from adam.formats.sheets import Row, Sheet
from adam.formats.workbooks import read_workbook
from adam.language import (
    Name,
    Number,
    RuleError,
    Scope,
    SheetTable,
    Table,
    TableScope,
    Text,
    TextKey,
    keys,
    parse,
    refuse,
    rule,
    select,
)
from adam.language.scope import Subset

_GRADES = range(1, 6)


@cache
def _supplied() -> Sheet:
    return read_workbook(Path(__file__).parent / "criteria").required("Grades")


@CLINICAL
def grade(
    scope: Scope,
    term: TextKey,
    *,
    unit: TextKey,
    criteria: str = "CTCAE 4.03",
    value: Number = rule("AVAL"),
    low: Number = rule("ANRLO"),
    high: Number = rule("ANRHI"),
    base: Number = rule("BASE"),
) -> Text:
    """The grade of a result, '0' to '5', for a term such as 'Anemia': `grade(ATOXDSCL, unit: LBSTRESU)`.

    The Grades sheet has the columns Criteria, Term, Unit and Grade 1 to Grade 5. A grade is a condition on
    VALUE, LLN, ULN and BASE, and the highest that holds is given. Unit lists spellings parted by `;`, or is
    empty for any unit. A term or unit that the criteria lack is an error. The grade is missing without a
    value, or if it would be 0 but a normal limit that the criteria use is missing.

    The haematology and chemistry terms of CTCAE 4.03 are supplied; rows of that name on the sheet come first.
    They use the numbers alone: where symptoms decide, the lower grade is given. Calcium is taken as
    corrected, glucose as fasting, and INR as without anticoagulants. Without a baseline, creatinine and
    haemoglobin are graded on ULN alone. Fibrinogen and ionised calcium are not supplied. The limits were
    checked against other projects' transcriptions, not NCI's own document, so check those that you use.
    """
    rows = _criteria(scope, criteria)
    results = frame_of({"VALUE": value, "LLN": low, "ULN": high, "BASE": base}, scope.size)
    pairs = keys.group_numbers([keys.ranks(term), keys.ranks(unit)], scope.size)
    examples = keys.first_of_each(pairs, keys.count_groups(pairs))
    terms, units = (
        np.array([_folded(text) for text in expand(take(column, examples)).fillna("")], dtype=object)
        for column in (term, unit)
    )
    known = [_folded(row["Term"].text) for row in rows]
    gradable = term.notna().to_numpy() & value.notna().to_numpy()
    refuse(
        gradable & ~np.isin(terms, known)[pairs],
        f"{criteria} lacks these terms. Check their spelling, or add them to a Grades sheet.",
    )
    grades, waiting, present = np.full(scope.size, -1), np.ones(len(terms), dtype=bool), set(terms)
    everything = TableScope(Table("Grades", results), scope.catalog)
    graded, pairs_graded = np.flatnonzero(gradable), pairs[gradable]
    for row, name in zip(rows, known, strict=True):
        # The study's own criteria are checked even where no result needs them.
        if name in present or row.sheet is not _supplied():
            fits = (terms == name) & _in_unit(row, units) & waiting
            chosen = graded[fits[pairs_graded]]
            grades[chosen] = _grades(row, Subset(everything, chosen))
            waiting &= ~fits
    refuse(
        gradable & waiting[pairs],
        f"{criteria} has no limits in this unit. Convert the result, or add the unit to a Grades sheet.",
    )
    return take(compact(as_text(list(map(str, range(_GRADES.stop))))), grades)


def _in_unit(row: Row, units: npt.NDArray[np.object_]) -> Mask:
    spellings = [_folded(spelling) for spelling in row["Unit"].text.split(";")]
    return np.isin(units, spellings) | (not row["Unit"].text)


def _folded(text: str) -> str:
    return text.lower().replace(" ", "").replace("µ", "u").replace("μ", "u")


def _criteria(scope: Scope, name: str) -> list[Row]:
    """The study's own rows, and after them the supplied ones: the first that fits a term and unit is used."""
    own = scope.catalog.find("Grades")
    sheets = [*([own.sheet] if isinstance(own, SheetTable) else []), _supplied()]
    rows = [row for sheet in sheets for row in sheet.rows("Criteria", "Term")]
    if chosen := [row for row in rows if row["Criteria"].text.casefold() == name.casefold()]:
        return chosen
    raise RuleError(f"There are no criteria '{name}'.{suggest(name, (row['Criteria'].text for row in rows))}")


def _grades(row: Row, results: Scope) -> Positions:
    cells = {number: row[f"Grade {number}"] for number in _GRADES}
    tests = {number: parse(cell.text, cell.place) for number, cell in cells.items() if cell.text}
    grades = np.zeros(results.size, dtype=np.intp)
    for number, test in tests.items():
        grades[select(test, results)] = number
    for part in (part for test in tests.values() for part in test.walk()):
        if isinstance(part, Name) and part.name in ("LLN", "ULN"):
            grades[(grades == 0) & results.column(part).isna().to_numpy()] = -1
    return grades
