"""The fractions of a day that a SAS date may hide behind its format, and that reading it as a date drops."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from adam.formats.columns import DTYPES, Type, type_of
from adam.formats.folders import ending
from adam.formats.xpt import XptFile
from adam.validate.stored import Stored


def fractional_dates(stored: Stored) -> dict[str, pd.Series]:
    """The date variables that have any fraction, as datetimes."""
    names = [name for name, column in stored.frame.items() if type_of(column) is Type.DATE]
    read = {".xpt": _from_xpt, ".sas7bdat": _from_sas7bdat}.get(ending(stored.path))
    found = {}
    for name, days in read(stored.path, names).items() if read and names and len(stored.frame) else ():
        fractions = days - np.floor(days)
        if (fractions > 0).any():
            moments = stored.frame[name] + pd.to_timedelta(fractions, unit="D").dt.round("ms")
            found[name] = moments.astype(DTYPES[Type.DATETIME])
    return found


def _from_xpt(path: Path, names: list[str]) -> pd.DataFrame:
    file = XptFile(path)
    plain = (
        replace(each, type=Type.NUMBER) if each.name in names else each for each in file.layout.variables
    )
    file.layout = replace(file.layout, variables=tuple(plain))
    return file.read(columns=names).frame


def _from_sas7bdat(path: Path, names: list[str]) -> pd.DataFrame:
    import pyreadstat  # slow to import, and only this format needs it

    _, header = pyreadstat.read_sas7bdat(str(path), metadataonly=True)
    spellings = {each: name for each in header.column_names if (name := each.strip().upper()) in names}
    days, _ = pyreadstat.read_sas7bdat(str(path), usecols=list(spellings), disable_datetime_conversion=True)
    return pd.DataFrame(days).rename(columns=spellings)
