"""A workbook as sheets of text cells that know their addresses, whichever form it was saved in."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from adam.errors import InputError, suggest


@lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """A sheet, column or setting name without the case, spaces and punctuation that people vary."""
    return re.sub(r"[\W_]+", "", name).casefold()


def column_letters(index: int) -> str:
    """Excel's name for a column counted from 0."""
    above, letter = divmod(index, 26)
    return (column_letters(above - 1) if above else "") + chr(ord("A") + letter)


@dataclass(frozen=True)
class Cell:
    text: str
    place: str

    def error(self, message: str) -> InputError:
        return InputError(message, self.place)

    def choice(self, choices: Iterable[str], default: str | None = None) -> str:
        """The one of `choices` that the cell spells, or `default` for an empty cell."""
        spelling = {fold(choice): choice for choice in choices}
        if not self.text and default is not None:
            return default
        if fold(self.text) not in spelling:
            found = f"'{self.text}' is not allowed here." if self.text else "This cell needs a value."
            raise self.error(found + suggest(self.text, spelling.values()))
        return spelling[fold(self.text)]

    def yes(self, default: bool = False) -> bool:
        answer = {"y": "Yes", "true": "Yes", "n": "No", "false": "No"}.get(fold(self.text), self.text)
        return Cell(answer, self.place).choice(["Yes", "No"], "Yes" if default else "No") == "Yes"

    def number(self) -> float | None:
        if not self.text:
            return None
        if not re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?", self.text):
            raise self.error(f"'{self.text}' is not a number. Type digits, with a point for decimals.")
        return float(self.text)

    def integer(self) -> int | None:
        number = self.number()
        if number is not None and not number.is_integer():
            raise self.error(f"'{self.text}' is not a whole number.")
        return None if number is None else int(number)


@dataclass(frozen=True)
class Row:
    """`row["Data Type"]` is the cell under that heading; a column that the sheet lacks gives empty cells."""

    sheet: "Sheet"
    number: int
    texts: Sequence[str]

    def __getitem__(self, heading: str) -> Cell:
        index = self.sheet.positions.get(fold(heading))
        if index is None:
            return Cell("", f"{self.sheet.place} row {self.number}, column {heading}")
        text = self.texts[index] if index < len(self.texts) else ""
        cell = Cell(text, f"{self.sheet.place}!{column_letters(index)}{self.number}")
        if fault := self.sheet.faults.get((self.number, index)):
            raise cell.error(fault)
        return cell


@dataclass(frozen=True, eq=False)
class Sheet:
    """`lines` maps the number of each row below the headings, as Excel shows it, to its trimmed texts.

    `faults` says why a cell, by row number and column index, cannot be used. That is an error only when the
    cell is read, so a broken formula among a user's own notes stops nothing.
    """

    file: str
    name: str
    headings: Sequence[str]
    lines: Mapping[int, Sequence[str]]
    faults: Mapping[tuple[int, int], str] = field(default_factory=dict)

    @property
    def place(self) -> str:
        return f"{self.file}, {self.name}"

    @cached_property
    def positions(self) -> dict[str, int]:
        return {fold(heading): index for index, heading in enumerate(self.headings) if heading}

    def has(self, heading: str) -> bool:
        return fold(heading) in self.positions

    def rows(self, *required: str) -> list[Row]:
        """The rows that hold anything. A sheet with rows must have the `required` headings."""
        for heading in required:
            if self.lines and not self.has(heading):
                found = ", ".join(filter(None, self.headings))
                raise InputError(f"Add a column headed {heading}. The sheet has: {found}.", self.place)
        return [Row(self, number, texts) for number, texts in self.lines.items()]


@dataclass(frozen=True, eq=False)
class Workbook:
    file: str
    sheets: Sequence[Sheet]

    def find(self, name: str) -> Sheet | None:
        return next((sheet for sheet in self.sheets if fold(sheet.name) == fold(name)), None)

    def optional(self, name: str) -> Sheet:
        return self.find(name) or Sheet(self.file, name, (), {})

    def required(self, name: str) -> Sheet:
        if sheet := self.find(name):
            return sheet
        found = ", ".join(sheet.name for sheet in self.sheets) or "no sheets"
        raise InputError(f"Add a sheet named {name}. The workbook has: {found}.", self.file)

    def settings(self, name: str, known: Iterable[str], newest_format: int) -> dict[str, Cell]:
        """A sheet of Setting and Value pairs: a cell for each `known` setting, empty when it is not set.

        The format version is checked first, because a newer workbook may hold settings unknown here.
        """
        sheet = self.required(name)
        rows = [row for row in sheet.rows("Setting", "Value") if row["Setting"].text]
        _check_format_version(sheet, rows, newest_format)
        defaults = {setting: Cell("", sheet.place) for setting in ("Format Version", *known)}
        given: dict[str, Cell] = {}
        for row in rows:
            setting = row["Setting"].choice(defaults)
            if setting in given:
                raise row["Setting"].error(f"{setting} is set twice. Remove one of the rows.")
            given[setting] = row["Value"]
        return defaults | given


def _check_format_version(sheet: Sheet, rows: Sequence[Row], newest: int) -> None:
    cell = next((row["Value"] for row in rows if fold(row["Setting"].text) == "formatversion"), None)
    version = cell.integer() if cell else None
    if cell is None or version is None or version < 1:
        raise InputError(f"Add the setting Format Version, with the value {newest}.", sheet.place)
    if version > newest:
        raise cell.error(
            f"This workbook has format version {version}, and this adamwright reads up to {newest}. "
            "Upgrade adamwright."
        )
