"""How wide each column is, and which columns share a page when a table is too wide for one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from tlf.layout.cells import ColumnCells
from tlf.layout.fonts import Typeface
from tlf.layout.headings import heading_rows
from tlf.layout.text import SLACK, widest_line, widest_word

# In ems: the space between columns, the longest word that is never cut, and how narrow a column of row
# labels or of other text may become before the table goes on to a further page instead.
GUTTER = 0.9
_LONGEST_WORD = 14
_NARROWEST_LABELS = 13
_NARROWEST_TEXT = 5
# Also in ems: an average character, and the room beside numbers that is worth a wrapped label.
_CHARACTER = 0.5
_AIR = 0.8

_LARGEST_STUB_SHARE = 0.6
_BISECTIONS = 40


@dataclass(frozen=True)
class _Need:
    """The widths that a column must have, that spares its cells from wrapping, and its heading too."""

    least: float
    cells: float
    heading: float
    weight: float
    elastic: bool


def plan_panels(columns: Sequence[ColumnCells], width: float, bold: Typeface) -> list[dict[int, float]]:
    """For each page across the table, the width of each column on it, by the column's position."""
    gutter = GUTTER * bold.size
    needs = _needs(columns, bold)
    panels = [list(range(len(columns)))]
    if sum(need.least + gutter for need in needs) > width + gutter:
        needs, panels = _split(columns, needs, width, gutter)
    planned = []
    for panel in panels:
        widths = _share([needs[at] for at in panel], width - gutter * (len(panel) - 1))
        planned.append(dict(zip(panel, widths, strict=True)))
    return planned


def _needs(columns: Sequence[ColumnCells], bold: Typeface) -> list[_Need]:
    em = bold.size
    words, lines = [0.0] * len(columns), [0.0] * len(columns)
    for row in heading_rows([cells.column for cells in columns]):
        for heading in row:
            count = heading.stop - heading.start
            gutters = (count - 1) * GUTTER * em
            for at in range(heading.start, heading.stop):
                words[at] = max(words[at], (widest_word(heading.text, bold) - gutters) / count)
                lines[at] = max(lines[at], (widest_line(heading.text, bold) - gutters) / count)
    needs = []
    for at, cells in enumerate(columns):
        least = max(min(max(cells.unbroken, words[at]), _LONGEST_WORD * em), cells.aligned, em)
        if cells.column.width:
            wish = max(least, cells.column.width * _CHARACTER * em)
            needs.append(_Need(least, wish, wish, weight=wish, elastic=False))
            continue
        narrowest = _NARROWEST_LABELS if at == 0 and cells.column.stub else _NARROWEST_TEXT
        least = max(least, min(cells.natural, narrowest * em))
        natural = max(least, cells.natural, cells.aligned + _AIR * em)
        # By the square root, the lines saved by one more point of width are about equal in all columns.
        needs.append(_Need(least, natural, max(natural, lines[at]), max(cells.typical, em) ** 0.5, True))
    return needs


def _share(needs: Sequence[_Need], room: float) -> list[float]:
    """Spare room goes first to cells that would wrap, then to headings that would, then to all alike."""
    everyone = not any(need.elastic for need in needs)
    even = [1.0] * len(needs)
    widths = _grow([n.least for n in needs], [n.cells for n in needs], [n.weight for n in needs], room)
    widths = _grow(widths, [need.heading for need in needs], even, room)
    takers = [need.elastic or everyone for need in needs]
    spare = room - sum(widths)
    # Half of the rest evens out the narrow columns, so that treatment groups tend to be equally wide.
    limits = [room if takes else width for width, takes in zip(widths, takers, strict=True)]
    widths = _grow(widths, limits, even, room - spare / 2)
    extra = (room - sum(widths)) / sum(takers)
    return [width + extra * takes for width, takes in zip(widths, takers, strict=True)]


def _grow(widths: list[float], limits: list[float], weights: list[float], room: float) -> list[float]:
    """Raise the widths towards their limits, the narrowest for its weight first, until they fill the room."""

    def at_level(level: float) -> list[float]:
        columns = zip(widths, limits, weights, strict=True)
        return [max(width, min(limit, level * weight)) for width, limit, weight in columns]

    low, high = 0.0, room / min(weights)
    if sum(widest := at_level(high)) <= room:
        return widest
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if sum(at_level(middle)) <= room else (low, middle)
    return at_level(low)


def _split(
    columns: Sequence[ColumnCells], needs: list[_Need], width: float, gutter: float
) -> tuple[list[_Need], list[list[int]]]:
    """The fewest panels, evenly filled. A stub too wide to repeat is repeated only as far as it can be."""
    stub: list[int] = []
    room = width + gutter
    for at, cells in enumerate(columns):
        if cells.column.stub and room - needs[at].least - gutter >= (1 - _LARGEST_STUB_SHARE) * width:
            stub.append(at)
            room -= needs[at].least + gutter
    others = [at for at in range(len(columns)) if at not in stub]
    needs = [
        need if at in stub else replace(need, least=min(need.least, room - gutter))
        for at, need in enumerate(needs)
    ]
    sizes = [need.least + gutter for need in needs]
    groups = _groups(others, [cells.column.heading for cells in columns], sizes, room)
    fewest = len(_pack(groups, sizes, room))
    low, high = 0.0, room
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (low, middle) if len(_pack(groups, sizes, middle)) <= fewest else (middle, high)
    return needs, [sorted(stub + panel) for panel in _pack(groups, sizes, high)]


def _groups(
    positions: list[int], headings: list[tuple[str, ...]], sizes: list[float], room: float, level: int = 1
) -> list[list[int]]:
    """The columns under each spanning header; one too wide for a page gives way to those beneath it."""
    groups = []
    for _, run in groupby(positions, lambda at: headings[at][:level] if len(headings[at]) > level else at):
        group = list(run)
        whole = len(group) == 1 or sum(sizes[at] for at in group) <= room + SLACK
        groups += [group] if whole else _groups(group, headings, sizes, room, level + 1)
    return groups


def _pack(groups: list[list[int]], sizes: list[float], room: float) -> list[list[int]]:
    panels: list[list[int]] = []
    used = 0.0
    for group in groups:
        size = sum(sizes[at] for at in group)
        if not panels or used + size > room + SLACK:
            panels.append([])
            used = 0.0
        panels[-1] += group
        used += size
    return panels
