"""The fractions of a day that a SAS date may hide behind its format, and that reading it as a date drops."""

import numpy as np
import pandas as pd

from adam.formats.columns import DTYPES, Type, type_of
from adam.formats.data_files import ReadOptions, read_dataset
from adam.formats.folders import ending
from adam.validate.stored import Stored


def fractional_dates(stored: Stored) -> dict[str, pd.Series]:
    """The date variables that have any fraction, as datetimes."""
    names = [name for name, column in stored.frame.items() if type_of(column) is Type.DATE]
    if not names or ending(stored.path) not in (".xpt", ".sas7bdat"):
        return {}
    found = {}
    for name, days in read_dataset(stored.path, ReadOptions(sas_numbers=True), columns=names).frame.items():
        fractions = days - np.floor(days)
        if (fractions > 0).any():
            moments = stored.frame[name] + pd.to_timedelta(fractions, unit="D").dt.round("ms")
            found[name] = moments.astype(DTYPES[Type.DATETIME])
    return found
