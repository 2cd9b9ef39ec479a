"""Reads the rows that a page shows for a sheet."""

import re


def rows_of(text, sheet):
    """The rows of the first table after `**sheet**`, each as its cells by heading."""
    table = re.search(rf"\*\*{sheet}\*\*.*\n\n((?:\|.*\n)+)", text)[1]
    headings, _, *rows = ([cell.strip(" `") for cell in line[1:-1].split("|")] for line in table.splitlines())
    return [dict(zip(headings, row, strict=True)) for row in rows]
