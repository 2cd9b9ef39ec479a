"""Datasets as `.xlsx`, one to a file."""

from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from adam.errors import InputError
from adam.formats.columns import Type, as_text, type_of
from adam.formats.dataset import Dataset
from adam.formats.excel import DATA_BYTES, Grid, read_grids, write_sheets
from adam.formats.folders import dataset_name
from adam.formats.frames import plain_text, variable_names, wanted
from adam.formats.grids import HEAD_ROWS, heading_row
from adam.formats.options import ReadOptions
from adam.formats.pieces import Piece
from adam.formats.sheets import column_letters, fold
from adam.formats.untyped import KEY_NAMES, TextTable, find_names


def read(path: Path, options: ReadOptions, columns: Collection[str] | None) -> Dataset:
    grid = _data_grid(read_grids(path, DATA_BYTES), path)
    first = find_names(grid.lines, str(path))
    rows = [number for number, line in grid.lines.items() if number > first and line != grid.lines[first]]
    return _table(grid, path, first, rows, columns).typed(options, columns)


def read_header(path: Path, options: ReadOptions) -> Dataset:
    grid = _data_grid(read_grids(path, DATA_BYTES, HEAD_ROWS), path)
    return _table(grid, path, find_names(grid.lines, str(path)), [], ()).typed(options, None)


def write(dataset: Dataset, path: Path) -> None:
    """Dates are written as ISO 8601 text, which every version and language of Excel shows alike."""
    columns = [
        column if type_of(column) is Type.NUMBER else plain_text(column)
        for _, column in dataset.frame.items()
    ]
    for name, column in dataset.frame.select_dtypes(float).items():
        if np.isinf(column).any():
            raise InputError(
                "Excel cannot hold an infinite number. Make it missing.", f"{dataset.name}.{name}"
            )
    cells = [column.astype(object).where(column.notna(), None) for column in columns]
    lines = [list(dataset.frame.columns), *zip(*cells, strict=True)]
    write_sheets(path, {fold(dataset.name).upper()[:31] or "DATA": lines}, for_typing=False)


def _data_grid(grids: list[Grid], path: Path) -> Grid:
    """The sheet that is named as the file is, else the only one with data."""
    filled = [grid for grid in grids if grid.lines]
    named = [grid for grid in filled if fold(grid.name) == fold(path.stem)]
    keyed = [
        grid
        for grid in filled
        if any(text.upper() in KEY_NAMES for text in grid.lines[heading_row(grid.lines, KEY_NAMES)])
    ]
    found = named or keyed or filled or [Grid("")]
    if len(found) > 1:
        sheets = ", ".join(grid.name for grid in found)
        raise InputError(
            f"Several sheets hold data: {sheets}. Name the right one {dataset_name(path)}.", path
        )
    return found[0]


def _table(grid: Grid, path: Path, first: int, rows: list[int], columns: Collection[str] | None) -> TextTable:
    names = variable_names(grid.lines[first], path)
    used = set(wanted(filter(None, names), columns))
    for (number, index), fault in grid.faults.items():
        if number >= first and index < len(names) and names[index] in used:
            raise InputError(fault, f"{path}, {grid.name}!{column_letters(index)}{number}")
    texts, numbers = {}, {}
    for index, name in enumerate(names):
        if name:
            texts[name] = as_text(["".join(grid.lines[number][index : index + 1]) for number in rows])
            numbers[name] = pd.Series(
                [grid.numbers.get((number, index), np.nan) for number in rows], dtype=float
            )
    digits_as_text = [
        name
        for name, column in texts.items()
        if numbers[name].isna().all() and column.str.fullmatch(r"[-+.\d]+").any()
    ]
    # A sheet without any number has had all its cells formatted as text, which then tells nothing.
    marked = digits_as_text if grid.numbers else []
    whole = Piece(texts, np.array(rows, np.intp), is_whole=True)
    return TextTable(
        str(path), dataset_name(path), list(texts), lambda: [whole], numbers, marked, usual_mark="."
    )
