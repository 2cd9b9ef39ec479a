"""Sets aside what `adam check` would refuse in a specification, so that it asks only for rules.

A cell moves to a column beside the others, and a row to a sheet of its own. What cannot be left out, such as
a key or a variable's name, stays for the user to mend.
"""

import re
import textwrap

from openpyxl.utils.cell import coordinate_to_tuple

from adam.errors import Problem
from adam.formats.sheets import fold
from adam.spec.model import Study
from adam.spec.reader import STEM
from adam.spec.variables import LONGEST_LABEL
from adam.start.specification import Specification

ORIGINAL = "Original"

_OPTIONAL = {
    *("label", "class", "repeating", "referencedata", "order", "length", "significantdigits", "format"),
    *("mandatory", "assignedvalue", "codelist", "common", "predecessor", "method", "comment", "document"),
}
_SHEETS_OF_OPTIONAL_ROWS = {"valuelevel", "codelists", "dictionaries", "methods", "comments", "documents"}
_MOST_PASSES = 20


def mend(specification: Specification) -> Study:
    """Mending one cell can bring another mistake to light, so this goes on until nothing more can be done."""
    asides = {name: specification.unused(f"{ORIGINAL} {name}") for name in specification.sheets}
    for _ in range(_MOST_PASSES):
        study, problems = specification.read()
        cells = {cell: problem for problem in problems if (cell := _cell_of(problem))}
        moved = [_move_cell(specification, *cell, problem) for cell, problem in cells.items()]
        if not any(moved) and not _move_rows(specification, cells, asides):
            break
    for problem in problems:
        place = problem.place.removeprefix(f"{STEM}, ")
        specification.say(place, f"This is left for you to mend. {problem.message}")
    return study


def _cell_of(problem: Problem) -> tuple[str, int, int] | None:
    """The sheet, and the line and column counted from 0."""
    if not (place := re.search(r", ([^!]+)!([A-Z]+\d+)", problem.place)):
        return None
    row, column = coordinate_to_tuple(place[2])
    return place[1], row - 1, column - 1


def _move_cell(specification: Specification, sheet: str, index: int, column: int, problem: Problem) -> bool:
    lines = specification.sheets[sheet]
    heading, text = lines[0][column], lines[index][column]
    if not text or fold(heading) not in _OPTIONAL:
        return False
    kept = _shortened(text) if fold(heading) == "label" else ""
    aside = specification.column(sheet, f"{ORIGINAL} {heading}")
    lines[index][column], lines[index][aside] = kept, lines[index][aside] or text
    change = f"is now '{kept}'" if kept else "is now empty"
    message = f"{heading} {change}, and '{text}' is under {ORIGINAL} {heading}. {_reason(problem)}"
    specification.say(_row_name(specification, sheet, index), message)
    return True


def _shortened(label: str) -> str:
    fitting = label.encode()[:LONGEST_LABEL].decode(errors="ignore")
    return textwrap.wrap(label, len(fitting))[0]


def _move_rows(
    specification: Specification, cells: dict[tuple[str, int, int], Problem], asides: dict[str, str]
) -> bool:
    """`asides` names the sheet that takes each sheet's rows."""
    rows = {cell[:2]: problem for cell, problem in cells.items() if fold(cell[0]) in _SHEETS_OF_OPTIONAL_ROWS}
    for (sheet, index), problem in sorted(rows.items(), reverse=True):
        lines, aside = specification.sheets[sheet], asides[sheet]
        message = f"The row is now on the sheet {aside}. {_reason(problem)}"
        specification.say(_row_name(specification, sheet, index), message)
        specification.sheets.setdefault(aside, [[]]).insert(1, lines.pop(index))
        specification.sheets[aside][0] = list(lines[0])
    return bool(rows)


def _reason(problem: Problem) -> str:
    return f"The check said: {problem.message}"


def _row_name(specification: Specification, sheet: str, index: int) -> str:
    """Rows may yet move, so they go by what they describe and not by number."""
    lines = specification.sheets[sheet]
    row = {fold(heading): text for heading, text in zip(lines[0], lines[index], strict=False)}
    name = ".".join(filter(None, map(row.get, ("dataset", "variable", "id"))))
    return ", ".join(filter(None, [sheet, name, row.get("whereclause")]))
