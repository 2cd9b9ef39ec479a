"""What the files' descriptions need to know of the data. The measures of a dataset's parts add up."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from adam.formats.columns import Type
from adam.formats.dataset import Dataset
from adam.formats.frames import each_column
from adam.formats.xpt import Layout, plan_layout, text_widths
from adam.language.keys import nearly_equal
from adam.spec.model import DatasetSpec, Study

_MOST_DECIMALS = 12
_SAMPLE = 1000


@dataclass(frozen=True)
class Measures:
    """`widths` are those of the longest texts, and `parameters` maps each PARAMCD present to its PARAM."""

    rows: int
    widths: Mapping[str, int]
    decimals: Mapping[str, int]
    parameters: Mapping[str, str]

    def __add__(self, other: "Measures") -> "Measures":
        return Measures(
            self.rows + other.rows,
            {name: max(width, other.widths[name]) for name, width in self.widths.items()},
            {name: max(count, other.decimals[name]) for name, count in self.decimals.items()},
            {**other.parameters, **self.parameters},
        )


def measure(spec: DatasetSpec, dataset: Dataset, encoding: str) -> Measures:
    frame = dataset.frame
    floats = [
        name
        for name, each in spec.variables.items()
        if each.type is Type.NUMBER and each.data_type == "float"
    ]
    parameters = {}
    if {"PARAMCD", "PARAM"} <= set(frame):
        first = frame[["PARAMCD", "PARAM"]].dropna().drop_duplicates("PARAMCD")
        parameters = dict(zip(first["PARAMCD"], first["PARAM"], strict=True))
    decimals = each_column(_decimals, frame[floats])
    return Measures(len(frame), text_widths(dataset, encoding), decimals, parameters)


def _decimals(column: pd.Series) -> int:
    # The first rows of a ratio already show that it needs them all.
    if len(column) > _SAMPLE and _decimals(column[:_SAMPLE]) == _MOST_DECIMALS:
        return _MOST_DECIMALS
    values = pd.unique(column.to_numpy())
    values = values[np.abs(values) < 2**53]
    for count in range(_MOST_DECIMALS):
        values = values[~nearly_equal(values, values.round(count))]
        if not len(values):
            return count
    return _MOST_DECIMALS


def layouts(
    study: Study, headers: Mapping[str, Dataset], measures: Mapping[str, Measures]
) -> dict[str, Layout]:
    """Each file's layout. A text variable is as wide as its longest value in any dataset, unless set
    otherwise.
    """
    widths: dict[str, int] = {}
    for each in measures.values():
        widths |= {name: max(width, widths.get(name, 1)) for name, width in each.widths.items()}
    found = {}
    for name, header in headers.items():
        if not study.settings.widths_from_spec:
            header = replace(
                header,
                attributes={key: replace(each, length=None) for key, each in header.attributes.items()},
            )
        found[name] = plan_layout(header, encoding=study.settings.output_encoding, widths=widths)
    return found
