"""A grid with its columns measured and its cells wrapped, before it is cut into pages."""

from collections.abc import Sequence
from functools import cache, partial
from itertools import accumulate
from typing import NamedTuple, TypeAlias

from tlf.display import Grid
from tlf.layout.cells import CONTINUED, ColumnCells, Line, left_lines
from tlf.layout.fonts import Typeface
from tlf.layout.widths import GUTTER, plan_panels

CellLines: TypeAlias = Sequence[Sequence[Line]]


class BodyRow(NamedTuple):
    """A `banner` has only a label, which may run across the table. `block` numbers the row's block."""

    cells: Sequence[str]
    indent: int
    block: int
    banner: bool


class Panel:
    """The columns that share a page. `edges` holds the left and right edge of each."""

    def __init__(
        self, number: int, columns: Sequence[ColumnCells], widths: dict[int, float], face: Typeface
    ) -> None:
        self.number = number
        self.positions = list(widths)
        self.columns = [columns[at].column for at in widths]
        gutter = GUTTER * face.size
        lefts = accumulate((width + gutter for width in widths.values()), initial=0.0)
        self.edges = [(left, left + width) for left, width in zip(lefts, widths.values(), strict=False)]
        self.width = self.edges[-1][1]
        self._face = face
        self._setters = [(at, cache(partial(columns[at].lines, width=widths[at]))) for at in widths]

    def lines(self, row: BodyRow) -> CellLines:
        """The lines of each cell. A banner has one cell."""
        cells = row.cells
        if row.banner:
            return [left_lines(cells[0], self.width, row.indent, self._face)]
        if row.indent:
            return [setter(cells[at], indent=0 if at else row.indent) for at, setter in self._setters]
        return [setter(cells[at]) for at, setter in self._setters]


class Table:
    """`rows` are as they print below another row, with repeated values of grouped columns left out."""

    def __init__(self, grid: Grid, width: float, face: Typeface, bold: Typeface) -> None:
        self._grouped = [at for at, column in enumerate(grid.columns) if column.grouped]
        has_labels = grid.columns[0].align == "left" and not grid.columns[0].grouped
        self._full = [
            BodyRow(row.cells, row.indent, number, has_labels and not any(row.cells[1:]))
            for number, block in enumerate(grid.blocks)
            for row in block
        ]
        self.rows = self._without_repeats()
        ordinary = [row for row in self._full if not row.banner]
        columns = [
            ColumnCells(column, ((row.cells[at], 0 if at else row.indent) for row in ordinary), face)
            for at, column in enumerate(grid.columns)
        ]
        planned = enumerate(plan_panels(columns, width, bold))
        self.panels = [Panel(number, columns, widths, face) for number, widths in planned]
        self.parents = self._find_parents()

    def heads_next(self, at: int) -> bool:
        """Whether a row is a heading of the one below, and so must not end a page."""
        if at + 1 == len(self.rows):
            return False
        row, below = self.rows[at : at + 2]
        return below.indent > row.indent or (row.banner and not below.banner and row.block == below.block)

    def at_top(self, at: int) -> BodyRow:
        """A row as it prints first on a page: with all its values, and saying if its group is continued."""
        cells = list(self._full[at].cells)
        for position in self._grouped[:1]:
            if cells[position] and not self.rows[at].cells[position]:
                cells[position] += f" {CONTINUED}"
        return self._full[at]._replace(cells=cells)

    def reminders(self, at: int) -> list[BodyRow]:
        """The headings that a row stands under, to print again when it starts a page."""
        found: list[BodyRow] = []
        parent = self.parents[at]
        while parent is not None:
            row = self._full[parent]
            if row.cells[0].strip():
                found.insert(0, row._replace(cells=[f"{row.cells[0].rstrip()} {CONTINUED}"], banner=True))
            parent = self.parents[parent]
        return found

    def _without_repeats(self) -> list[BodyRow]:
        if not self._grouped:
            return self._full
        rows = self._full[:1]
        for above, row in zip(self._full, self._full[1:], strict=False):
            cells = list(row.cells)
            # At another depth the same words are another label, as in Total under Female and then alone.
            for at in self._grouped if row.indent == above.indent else ():
                if cells[at] != above.cells[at]:
                    break
                cells[at] = ""
            rows.append(BodyRow(cells, row.indent, row.block, row.banner))
        return rows

    def _find_parents(self) -> list[int | None]:
        parents: list[int | None] = []
        for at, row in enumerate(self.rows):
            parent = at - 1 if at and row.indent else None
            while parent is not None and self.rows[parent].indent >= row.indent:
                parent = parents[parent]
            parents.append(parent)
        return parents
