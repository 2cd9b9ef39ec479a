"""A dataset in memory: its values, and the attributes that a transport file keeps beside them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True)
class Attributes:
    """A variable's label, SAS format (`DATE9.`, `8.2`) and width in bytes. No width means "as needed"."""

    label: str = ""
    format: str = ""
    length: int | None = None


@dataclass(frozen=True, eq=False)
class Dataset:
    """`frame` has upper-case column names, the dtypes of `columns.DTYPES` and rows numbered from 0.

    Within a build its text is compact instead, and lists only the texts that are used.
    """

    name: str
    frame: pd.DataFrame
    label: str = ""
    attributes: Mapping[str, Attributes] = field(default_factory=dict)

    def attributes_of(self, variable: str) -> Attributes:
        return self.attributes.get(variable, Attributes())
