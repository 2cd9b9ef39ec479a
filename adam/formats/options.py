"""The choices that a file cannot always make for itself."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class ReadOptions:
    """The settings Input Encoding, Date Order and Decimal Mark. None leaves it to what the file shows.

    With `compact`, text that a file stores in that form may stay so. With `sas_numbers`, the dates and times
    of SAS's own formats stay the numbers that are stored.
    """

    encoding: str | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    decimal_mark: Literal[".", ","] | None = None
    compact: bool = False
    sas_numbers: bool = False


NO_OPTIONS = ReadOptions()
