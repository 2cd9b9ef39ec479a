"""Somebody's specification on its way to becoming our workbook, with a record of what is done to it."""

import tempfile
from dataclasses import dataclass, field
from itertools import chain, count
from pathlib import Path

from adam.errors import Problem, Problems
from adam.formats.sheets import fold
from adam.formats.workbooks import write_workbook
from adam.spec.model import Study
from adam.spec.reader import STEM, read_study
from adam.start.templates import Lines

_READ = ("Settings", "Datasets", "Variables", "Rules", "ValueLevel", "WhereClauses", "Codelists")
_POINTED_TO = ("Dictionaries", "Methods", "Comments", "Documents")


@dataclass
class Specification:
    """Each sheet's first line is its headings. `notes` are pairs of a place and what happened there."""

    sheets: dict[str, Lines]
    notes: list[list[str]] = field(default_factory=list)

    def say(self, place: str, message: str) -> None:
        self.notes.append([place, message])

    def find(self, name: str) -> str | None:
        """The name of a sheet, as this workbook spells it."""
        return next((each for each in self.sheets if fold(each) == fold(name)), None)

    def unused(self, name: str) -> str:
        """A sheet's name, numbered if the workbook has one of that name already."""
        numbered = (f"{name} {number}" for number in count(2))
        return next(each for each in chain([name], numbered) if not self.find(each))

    def column(self, sheet: str, heading: str) -> int:
        """The index of a column, which is added after the others if the sheet lacks it."""
        lines = self.sheets[sheet]
        if heading not in lines[0]:
            width = max(map(len, lines))
            lines[:] = [[*line, *[""] * (width + 1 - len(line))] for line in lines]
            lines[0][width] = heading
        return lines[0].index(heading)

    def read(self) -> tuple[Study, list[Problem]]:
        """What `adam check` makes of the cells, before it looks at any rule."""
        names = filter(None, map(self.find, (*_READ, *_POINTED_TO)))
        problems = Problems()
        with tempfile.TemporaryDirectory() as folder:
            write_workbook(Path(folder, STEM), {name: self.sheets[name] for name in names})
            return read_study(Path(folder), problems), problems.found
