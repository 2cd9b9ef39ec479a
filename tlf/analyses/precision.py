"""Finds how many decimals the data have, for statistics that print with so many more."""

import numpy as np
import pandas as pd

from adam.formats.columns import Type, type_of
from adam.language import Call, Name, Node, constant, evaluate
from tlf.analyses.data import Selection
from tlf.numbers import MOST_DECIMALS

_PERCENT_CHANGE_DECIMALS = 1


def data_decimals(call: Call, stated: Node | None, selection: Selection, most: int) -> int:
    """As `stated`, or else the most that any value of the block's first argument has, up to `most`.

    A variable is read on all records of the same parameters, so that every visit and subgroup prints alike.
    """
    if stated:
        return _stated(stated, selection)
    if not call.arguments:
        return 0
    node, source = call.arguments[0], selection.source
    if not isinstance(node, Name):
        return decimals_in(evaluate(node, selection.records), most)
    if (home := source.home_of(node)) is None:
        return 0
    if node.name == "PCHG":
        return _PERCENT_CHANGE_DECIMALS
    follows_aval = node.name in ("BASE", "CHG") and home.find("AVAL") is not None
    variable = "AVAL" if follows_aval else node.name
    parameters = home.find("PARAMCD") if home is source.table else None
    own = () if parameters is None else source.parameters_on(selection.rows)
    if (key := (home.name, variable, own)) not in source.data.decimals:
        values = home.frame[variable]
        source.data.decimals[key] = decimals_in(
            values if parameters is None else values[parameters.isin(own)], most
        )
    return source.data.decimals[key]


def decimals_in(column: pd.Series, most: int) -> int:
    if type_of(column) is not Type.NUMBER:
        return 0
    values = np.abs(column.dropna().unique())
    for decimals in range(most):
        scaled = values * 10.0**decimals
        if (np.abs(scaled - np.rint(scaled)) <= 1e-9 * np.maximum(scaled, 1)).all():
            return decimals
    return most


def _stated(node: Node, selection: Selection) -> int:
    if any(isinstance(part, Name) for part in node.walk()):
        values = evaluate(node, selection.records, Type.NUMBER)
        decimals = values.max() if len(values) else 0.0
    else:
        decimals = constant(node, Type.NUMBER)
    if decimals not in range(MOST_DECIMALS + 1):
        raise node.error(f"The decimals of the data must be a whole number from 0 to {MOST_DECIMALS}.")
    return int(decimals)
