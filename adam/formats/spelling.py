"""Finds misspelt sheet names and headings.

A workbook may hold the user's own sheets and columns, so a misspelt one would be passed over in silence, and
its filters or settings with it.
"""

from collections.abc import Iterator, Mapping, Sequence

from adam.errors import InputError, suggest
from adam.formats.sheets import Sheet, Workbook, fold

# These would pass for a misspelt Footnotes, Comment or Common.
_FOR_NOTES = ("note", "notes", "comment", "comments")
_IF_OWN = "If it is your own, give it a less similar name."


def misspellings(workbook: Workbook, headings: Mapping[str, Sequence[str]]) -> Iterator[InputError]:
    """`headings` are those of each sheet that has a meaning."""
    for name, known in headings.items():
        if sheet := workbook.find(name):
            yield from _misspelt_headings(sheet, known)
            continue
        for other in workbook.sheets:
            if fold(other.name) not in map(fold, headings) and _is_meant_for(other, name, known):
                message = f"The sheet {other.name} is not read. Did you mean {name}? {_IF_OWN}"
                yield InputError(message, workbook.file)


def _is_meant_for(sheet: Sheet, name: str, known: Sequence[str]) -> bool:
    """A lookup sheet may have a similar name, but will not have mostly the same columns too."""
    shared = sum(map(sheet.has, known))
    return 2 * shared >= len(sheet.positions) > 0 and bool(suggest(sheet.name, [name], most_listed=0))


def _misspelt_headings(sheet: Sheet, known: Sequence[str]) -> Iterator[InputError]:
    absent = [heading for heading in known if not sheet.has(heading)]
    for heading in filter(None, sheet.headings):
        if fold(heading) in (*map(fold, known), *_FOR_NOTES):
            continue
        meant = "Where" if "where" in fold(heading) and "Where" in absent else heading
        if hint := suggest(meant, absent, most_listed=0):
            yield InputError(f"The column {heading} is not read.{hint} {_IF_OWN}", sheet.place)
