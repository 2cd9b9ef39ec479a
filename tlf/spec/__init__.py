"""The display workbook: reads it into immutable objects, and reports every mistake with its cell."""

from pathlib import Path

from adam.errors import Problems
from adam.formats.sheets import Workbook, fold
from adam.formats.spelling import misspellings
from adam.formats.workbooks import find_workbook, read_workbook
from tlf.spec.blocks import BlockLists
from tlf.spec.classifications import read_classifications, read_populations
from tlf.spec.model import Spec
from tlf.spec.outputs import OutputReader
from tlf.spec.settings import read_settings, read_statistics

_LEVEL_HEADINGS = "Name, Label, Spanner, Variable, Value, Subjects, Where, Role, Dose, Hide If Empty, Show N"
HEADINGS = {
    sheet: tuple(headings.split(", "))
    for sheet, headings in {
        "Settings": "Setting, Value",
        "Statistics": "Statistic, Label, Decimals, Rounding, Below, Above",
        "Defaults": "Block",
        "Populations": "Name, Label, Subjects, Where, Datasets",
        "Columns": _LEVEL_HEADINGS,
        "Levels": _LEVEL_HEADINGS,
        "Outputs": "Number, Kind, Title, Population, Subjects, Dataset, Where, Columns, Page By, Page Label, "
        "Stub, Blocks, Decimals, Footnotes, Repeat, Repeat Where, Condition, Key, Reason",
        "Blocks": "List, Label, Indent, Block, Dataset, Subjects, Where, Columns, Decimals, Stub, "
        "Repeat, Repeat Where",
        "Footnotes": "Name, Text",
    }.items()
}


def load_spec(study: Path) -> Spec:
    return read_spec(read_workbook(find_workbook(study, "tlf-spec")), study)


def read_spec(workbook: Workbook, study: Path) -> Spec:
    """`study` is the folder that the workbook's paths start from."""
    settings = read_settings(workbook, study)
    problems = Problems()
    with problems.collect():
        for error in misspellings(workbook, HEADINGS):
            problems.add(error)
        populations = read_populations(workbook, problems)
        lists = BlockLists(workbook, problems)
        spec = Spec(
            settings=settings,
            statistics=read_statistics(workbook, problems),
            populations=populations,
            classifications=read_classifications(workbook, problems),
            outputs=OutputReader(workbook, populations, lists, problems).outputs(),
            defaults=lists.defaults,
            sheets=[sheet for sheet in workbook.sheets if fold(sheet.name) not in map(fold, HEADINGS)],
        )
    problems.raise_any()
    return spec
