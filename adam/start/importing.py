"""Starts a study from its Pinnacle 21 workbook or its define.xml. Nothing in them is dropped."""

from pathlib import Path

from adam.errors import InputError
from adam.formats.excel import WORKBOOK_BYTES, Grid, read_grids
from adam.formats.folders import ending
from adam.formats.grids import heading_row
from adam.formats.sheets import column_letters, fold
from adam.formats.workbooks import read_workbook
from adam.start.from_define import read_define
from adam.start.mending import ORIGINAL, mend
from adam.start.new_study import NewStudy, starter_displays
from adam.start.pending_rules import pending_rules
from adam.start.specification import Specification
from adam.start.templates import Known, filled, read_template

NOTES = "Import Notes"

_OURS = ("Settings", "Rules", NOTES)
_MOST_SHOWN = 15


def take_over(path: Path) -> NewStudy:
    specification = _read(path)
    _add_sheets(specification)
    study = mend(specification)
    if not any(name.startswith("AD") for name in study.datasets):
        raise InputError("This describes no ADaM dataset. To draft a study from SDTM data, use --sdtm.", path)
    rules = pending_rules(study)
    sheets = specification.sheets | {"Rules": rules, NOTES: [["Place", "Note"], *specification.notes]}
    subject_variables = study.datasets["ADSL"].variables if "ADSL" in study.datasets else ()
    variables = sum(len(dataset.variables) for dataset in study.datasets.values())
    formulas = [formula for _, variable, _, formula, *_ in rules[1:] if variable]
    written = sum(map(bool, formulas))
    remarks = [
        f"Took over {len(study.datasets)} datasets and {variables} variables from {path.name}.",
        f"On Rules, name each dataset's source in rows(), and write {len(formulas) - written} rules.",
        "Each has its method in words beside it.",
        *(
            [f"Another {written} are written already, because their method is a plain copy."]
            if written
            else []
        ),
        *_shown(specification.notes),
    ]
    return NewStudy(sheets, starter_displays(subject_variables), remarks=remarks, builds=False)


def _shown(notes: list[list[str]]) -> list[str]:
    lines = [f"  {place}: {message}" for place, message in notes[:_MOST_SHOWN]]
    more = [f"  And {len(notes) - _MOST_SHOWN} more."] if len(notes) > _MOST_SHOWN else []
    return [f"The sheet {NOTES} says what was changed or moved:", *lines, *more]


def _read(path: Path) -> Specification:
    if ending(path) == ".xml":
        return read_define(path)
    if ending(path) not in (".xlsx", ".xlsm"):
        raise InputError("Name a Pinnacle 21 workbook (.xlsx) or a define.xml.", path)
    workbook = read_workbook(path)
    workbook.required("Datasets").rows("Dataset")
    workbook.required("Variables").rows("Dataset", "Variable")
    if any(fold(row["Setting"].text) == "formatversion" for row in workbook.optional("Settings").rows()):
        raise InputError("This is an adamwright workbook already. Copy it into the study's folder.", path)
    specification = Specification({})
    specification.say(
        path.name, "Formulas became their results. Colours and notes on cells stay in this file."
    )
    for grid in read_grids(path, WORKBOOK_BYTES):
        _copy_sheet(grid, specification)
    _rename_older(specification)
    return specification


def _copy_sheet(grid: Grid, specification: Specification) -> None:
    name, first = grid.name.strip(), heading_row(grid.lines) if grid.lines else 0
    width = max(map(len, grid.lines.values()), default=0)
    specification.sheets[name] = [
        [*texts, *[""] * (width - len(texts))] for number, texts in grid.lines.items() if number >= first
    ]
    for number in (number for number in grid.lines if number < first):
        title = " | ".join(filter(None, grid.lines[number]))
        specification.say(
            f"{name}, row {number}", f"This stood above the headings, and is kept here: {title}"
        )
    for (number, index), fault in grid.faults.items():
        specification.say(f"{name}!{column_letters(index)}{number} of the original", fault)


def _rename_older(specification: Specification) -> None:
    """Earlier editions of the workbook have other names for one sheet and one column."""
    if (name := specification.find("Study")) and not specification.find("Define"):
        _rename(specification, name, "Define")
    for name in filter(None, map(specification.find, ("Datasets", "Variables"))):
        lines = specification.sheets[name]
        headings = [fold(heading) for line in lines[:1] for heading in line]
        if "label" not in headings and "description" in headings:
            lines[0][headings.index("description")] = "Label"
            specification.say(name, "The column Description is now headed Label.")


def _rename(specification: Specification, old: str, new: str) -> None:
    specification.sheets[new] = specification.sheets.pop(old)
    specification.say(old, f"The sheet is now named {new}.")


def _add_sheets(specification: Specification) -> None:
    """Those of a blank study that it lacks."""
    for name in filter(None, map(specification.find, _OURS)):
        _rename(specification, name, specification.unused(f"{ORIGINAL} {name}"))
    for name, lines in filled(read_template("blank/adam-spec"), Known()).items():
        if not specification.find(name):
            specification.sheets[name] = lines if name in ("Settings", "Define") else lines[:1]
