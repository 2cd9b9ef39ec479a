"""Finds, reads and writes a study's workbooks: an `.xlsx` file, or a folder with one CSV file per sheet."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from adam.errors import InputError
from adam.formats.folders import ending, visible
from adam.formats.grids import DelimitedText, Lines, filled_lines, heading_row, write_csv
from adam.formats.publishing import replacing
from adam.formats.sheets import Sheet, Workbook, column_letters, fold
from adam.formats.text_files import TextFile

# A folder has no order of its own. Other sheets follow these, as they come.
_SHEET_ORDER = (
    *("Define", "Study", "Settings", "Datasets", "Variables", "Rules", "ValueLevel", "WhereClauses"),
    *(
        "Populations",
        "Columns",
        "Outputs",
        "Blocks",
        "Footnotes",
        "Codelists",
        "Dictionaries",
        "Methods",
        "Comments",
    ),
    *("Documents", "Waivers"),
)
_LARGEST_CSV = 100_000_000


def find_workbook(study: Path, stem: str) -> Path:
    """The workbook called `stem` in a study folder, in whichever form it has."""
    if study.is_file():
        raise InputError(f"Name the study's folder, which holds its workbooks: {study.parent}", study)
    if not study.is_dir():
        raise InputError(
            "There is no such folder. Name a study's folder, or make one with `adam init`.", study
        )
    found = workbooks_in(study, stem)
    if not found:
        raise InputError(
            f"There is no {stem}.xlsx or {stem} folder here. Run `adam init` to make one.", study
        )
    if len(found) > 1:
        first, second = (f"the folder {path.name}" if path.is_dir() else path.name for path in found[:2])
        raise InputError(f"Both {second} and {first} are here. Remove one of them.", study)
    return found[0]


def workbooks_in(study: Path, stem: str) -> list[Path]:
    return [
        path
        for path in visible(study)
        if (fold(path.name) == fold(stem) and path.is_dir())
        or (fold(path.stem) == fold(stem) and ending(path) in (".xlsx", ".xlsm"))
    ]


def workbook_files(path: Path) -> list[Path]:
    return [file for file in visible(path) if file.is_file()] if path.is_dir() else [path]


def read_workbook(path: Path, encoding: str | None = None) -> Workbook:
    """`encoding` is for CSV sheets that are not Unicode."""
    if path.is_dir():
        files = [file for file in visible(path) if ending(file) in (".csv", ".tsv")]
        sheets = [_csv_sheet(file, encoding) for file in files]
    else:
        from adam.formats.excel import WORKBOOK_BYTES, read_grids

        grids = read_grids(path, WORKBOOK_BYTES)
        sheets = [_sheet(path.name, grid.name, grid.lines, grid.faults) for grid in grids]
    seen: dict[str, Sheet] = {}
    for sheet in sheets:
        if (first := seen.setdefault(fold(sheet.name), sheet)) is not sheet:
            raise InputError(f"The sheets {first.name} and {sheet.name} count as one name. Remove one.", path)
    return Workbook(path.name, sheets)


def write_workbook(path: Path, sheets: Mapping[str, Sequence[Sequence[str]]]) -> None:
    """Write sheets, each with its headings first: to `.xlsx` if the path ends so, else to a folder of CSV."""
    for name in sheets:
        if not re.fullmatch(r"""(?![.~'])[^\\/:*?"<>|\[\]\x00-\x1f]{1,31}(?<!')""", name):
            rule = 'at most 31 characters, none of them \\ / : * ? " < > | [ ]'
            raise InputError(f"Rename the sheet '{name}'. A sheet's name has {rule}.", path)
    if ending(path) == ".xlsx":
        from adam.formats.excel import write_sheets

        rank = {fold(name): index for index, name in enumerate(_SHEET_ORDER)}
        names = sorted(sheets, key=lambda name: rank.get(fold(name), len(rank)))
        write_sheets(path, {name: sheets[name] for name in names}, for_typing=True)
        return
    for name, lines in sheets.items():
        with replacing(path / f"{name}.csv") as temporary:
            write_csv(temporary, lines, guard=" ")


def sheet_texts(workbook: Workbook) -> dict[str, list[Sequence[str]]]:
    """A workbook's cells in the form that `write_workbook` takes. A cell that is unusable is an error."""
    for sheet in workbook.sheets:
        for (number, index), fault in sheet.faults.items():
            raise InputError(fault, f"{sheet.place}!{column_letters(index)}{number}")
    return {sheet.name: [sheet.headings, *sheet.lines.values()] for sheet in workbook.sheets}


def _csv_sheet(file: Path, encoding: str | None) -> Sheet:
    if file.stat().st_size > _LARGEST_CSV:
        raise InputError(f"This sheet is over the limit of {_LARGEST_CSV // 10**6} MB. Move it away.", file)
    text = TextFile(file, encoding, "Save the file as CSV UTF-8.").read()
    rows = DelimitedText(text.replace("\r\n", "\n").replace("\r", "\n"), str(file)).rows()
    lines = dict(filled_lines(rows))
    width = len(lines[heading_row(lines)]) if lines else 0
    # A spreadsheet gives every row as many cells. A longer row was typed with a bare comma, and has shifted.
    fault = "This row has more cells than the headings. Put double quotes around a cell that holds a comma."
    shifted = [number for number, texts in lines.items() if any(texts[width:])]
    faults = {(number, index): fault for number in shifted for index in range(width)}
    return _sheet(file.parent.name, file.stem, lines, faults)


def _sheet(file: str, name: str, lines: Lines, faults: Mapping[tuple[int, int], str]) -> Sheet:
    if not lines:
        return Sheet(file, name.strip(), (), {})
    first = heading_row(lines)
    headings = _fitted([" ".join(text.split()) for text in lines[first]], 0)
    body = {
        number: _fitted(texts, len(headings))
        for number, texts in lines.items()
        if number > first and texts != lines[first]
    }
    faults = {cell: fault for cell, fault in faults.items() if cell[0] in body}
    return Sheet(file, name.strip(), headings, body, {**faults, **_repeated_headings(headings, body)})


def _fitted(texts: Sequence[str], width: int) -> list[str]:
    """At least `width` cells, and no empty ones at the end beyond those."""
    filled = max(index for index, text in enumerate(texts, start=1) if text)
    return [*texts[:filled], *[""] * (width - filled)]


def _repeated_headings(headings: Sequence[str], body: Lines) -> dict[tuple[int, int], str]:
    """Faults in the cells that differ from an earlier column of the same name."""
    last = {fold(heading): index for index, heading in enumerate(headings)}
    return {
        (
            number,
            other,
        ): f"Column {column_letters(index)} is headed {heading} too. Rename or remove one of them."
        for index, heading in enumerate(headings)
        if fold(heading) and (other := last[fold(heading)]) != index
        for number, texts in body.items()
        if texts[index] != texts[other]
    }
