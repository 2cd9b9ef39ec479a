"""SAS transport files, read and written a block of rows at a time. Version 5 is written; 8 is read too."""

from adam.formats.xpt.fields import encode_rows
from adam.formats.xpt.layout import Layout, Variable
from adam.formats.xpt.reader import XptFile, read_xpt
from adam.formats.xpt.writer import (
    file_blocks,
    plan_layout,
    text_widths,
    write_encoded,
    write_xpt,
)

__all__ = [
    "Layout",
    "Variable",
    "XptFile",
    "encode_rows",
    "file_blocks",
    "plan_layout",
    "read_xpt",
    "text_widths",
    "write_encoded",
    "write_xpt",
]
