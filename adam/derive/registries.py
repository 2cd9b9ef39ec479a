"""Where the clinical functions are registered, and what a rule that changes rows gives back."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from adam.formats.columns import Mask, Positions
from adam.language import FUNCTIONS, Registry, Table

CLINICAL = Registry(FUNCTIONS)
"""Functions that give a variable its values."""

ROW_RULES = Registry()
"""Functions that add or drop rows. They stand alone in a rule that names no variable."""


@dataclass(frozen=True, eq=False)
class Added:
    """Rows to append: those of `source` at `rows`, with the variables in `values` set anew.

    The source may be the dataset itself. `blanked` says on which new rows a variable is not to be copied.
    """

    source: Table
    rows: Positions
    values: Mapping[str, pd.Series]
    blanked: Mapping[str, Mask] = field(default_factory=dict)

    def rows_for(self, variable: str) -> Positions:
        """The source's rows from which a variable is copied, or -1 where it is left missing."""
        return np.where(self.blanked[variable], -1, self.rows) if variable in self.blanked else self.rows


@dataclass(frozen=True, eq=False)
class Dropped:
    """A mask over the rows of the whole table."""

    rows: Mask
