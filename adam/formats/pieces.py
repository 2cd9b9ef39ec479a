"""A file's rows a piece at a time. Values, errors and warnings do not depend on where the file is cut."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from adam.errors import InputError
from adam.formats.columns import Positions
from adam.formats.frames import frame_of
from adam.formats.terminal import held_warnings, warn

Rows = range | Positions


@dataclass(frozen=True)
class Size:
    """How much a piece holds: characters of a text file, or cells of any other."""

    characters: int = 8_000_000
    cells: int = 4_000_000

    def ranges(self, rows: int, columns: int) -> list[range]:
        """A file without rows still has one piece, which tells its variables."""
        step = self.rows(columns)
        return [range(start, min(start + step, rows)) for start in range(0, max(rows, 1), step)]

    def rows(self, columns: int) -> int:
        return max(1, self.cells // max(columns, 1))


@dataclass(frozen=True, eq=False)
class Piece:
    """Columns as the file stores them, in anything that can be sliced, and the rows' numbers for messages."""

    columns: Mapping[str, Any]
    rows: Rows
    is_whole: bool = False


# Each call starts from the first row again.
Pieces = Callable[[], Iterable[Piece]]


def converted(
    pieces: Iterable[Piece], convert: Callable[[str, Any, Rows], pd.Series]
) -> Iterator[pd.DataFrame]:
    """A frame for each piece. At the end, each column gives its first faulty value or else its warnings."""
    faults: dict[str, InputError] = {}
    warnings: dict[str, list[str]] = {}
    for piece in pieces:
        values = {}
        for name, stored in piece.columns.items():
            if name in faults:
                continue
            with held_warnings() as held:
                try:
                    values[name] = convert(name, stored, piece.rows)
                except InputError as error:
                    faults[name] = _first_fault(partial(convert, name), stored, piece.rows, error)
            warnings.setdefault(name, []).extend(held)
        if not faults:
            yield frame_of(values, len(piece.rows))
    for message in (each for name, held in warnings.items() if name not in faults for each in sorted(held)):
        warn(message)
    if faults:
        raise InputError.of(each for name in warnings if name in faults for each in faults[name].problems)


def _first_fault(
    convert: Callable[[Any, Rows], pd.Series], stored: Any, rows: Rows, error: InputError
) -> InputError:
    """Found by halving. A converter looks for one kind of fault after another, so it may name a later row."""
    middle = len(rows) // 2
    for half in (slice(middle), slice(middle, None)) if middle else ():
        try:
            convert(stored[half], rows[half])
        except InputError as nearer:
            return _first_fault(convert, stored[half], rows[half], nearer)
    return error
