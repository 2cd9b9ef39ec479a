"""Gives a code its decode, or a decode its code, through the codelist."""

import numpy as np
import pandas as pd

from adam.errors import InputError
from adam.formats.columns import DTYPES, as_text, choose, distinct_values, take, type_of
from adam.formats.compact import compact
from adam.language import SUBJECT, Table, keys
from adam.language.scope import show_rows
from adam.spec.model import DatasetSpec, Pair


def from_partner(table: Table, spec: DatasetSpec, variable: str, known: pd.Series | None) -> pd.Series | None:
    """`known` with its gaps filled from the first partner that has values; None if neither exists yet."""
    for pair in spec.partners[variable]:
        gaps = None if known is None else known.isna().to_numpy()
        if gaps is not None and len(gaps) and not gaps.any():
            break
        if (given := table.find(pair.other(variable).name)) is not None:
            if known is None or gaps is None or gaps.all():
                known = _translate(table, pair, variable, given)
            else:
                known = choose(gaps, _translate(table, pair, variable, given.where(gaps)), known)
    return known


def _translate(table: Table, pair: Pair, variable: str, given: pd.Series) -> pd.Series:
    codes = pd.Series(list(pair.codelist.terms), dtype=DTYPES[pair.codelist.type])
    decodes = as_text(list(pair.codelist.terms.values()))
    wants_code = variable == pair.code.name
    listed, wanted = (decodes, codes) if wants_code else (codes, decodes)
    other = pair.other(variable).name
    place = f"{pair.code.row['Codelist'].place} ({table.name}.{variable})"
    if type_of(given) is not type_of(listed):
        raise InputError(
            f"The codelist {pair.codelist.id} does not fit the type of {other}. Give {variable} a rule.",
            place,
        )
    if (twice := listed[listed.notna() & listed.duplicated()]).size:
        raise InputError(
            f"The codelist {pair.codelist.id} decodes two terms to '{twice.iloc[0]}'. Change one.", place
        )
    rows, distinct = distinct_values(given)
    ranks = keys.ranks(pd.concat([listed, distinct], ignore_index=True))
    index = keys.first_of_each(ranks[: len(listed)], len(ranks) + 1)[ranks[len(listed) :]]
    result = take(compact(wanted), np.append(index, -1)[rows])
    if (lacking := given.notna() & result.isna()).any():
        shown = pd.DataFrame({SUBJECT: table.find(SUBJECT), other: given})[lacking].drop_duplicates(other)
        message = f"The codelist {pair.codelist.id} has no {variable} for these {other} values. Add them."
        raise InputError(message, place, show_rows(shown))
    return result
