"""Supplemental qualifiers: the rows of SUPP-- as columns of their domain."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from adam.errors import InputError
from adam.formats.columns import Positions, Type, on_distinct, take, type_of
from adam.formats.compact import expand
from adam.formats.frames import plain_text, to_arrow

NAMING, NEEDED = ("QNAM", "QLABEL", "RDOMAIN", "IDVAR"), ("USUBJID", "QNAM", "QVAL")
VARIABLES = (*NAMING, "USUBJID", "IDVARVAL", "QVAL")


def tidy(frame: pd.DataFrame, domain: str) -> pd.DataFrame:
    """The rows of a SUPP-- dataset that belong to `domain`, as trimmed text with names in upper case."""
    blank = pd.Series(index=frame.index, dtype="str")
    texts = {name: expand(plain_text(frame[name])) if name in frame else blank for name in VARIABLES}
    for name in ("QNAM", "RDOMAIN", "IDVAR"):
        texts[name] = on_distinct(texts[name], lambda names: names.str.strip().str.upper())
    rows = pd.DataFrame(texts)
    return rows[rows["QNAM"].notna() & (rows["RDOMAIN"].fillna(domain).str[:2] == domain[:2])]


def merge(column: pd.Series, parent: pd.DataFrame, rows: pd.DataFrame, file: str) -> pd.Series:
    """`column` with one qualifier's `rows` filled in, where they point to the records of `parent`."""
    rows = rows[rows["QVAL"].notna()]
    for identifier, group in rows.groupby(rows["IDVAR"].fillna("")):
        values = _matched(parent, group, identifier, file).set_axis(parent.index).reindex(column.index)
        clash = column.notna() & values.notna() & (column != values)
        if clash.any():
            name, subject = group["QNAM"].iloc[0], parent["USUBJID"][clash.idxmax()]
            raise InputError(f"{name} has two values for one record of subject {subject}. Remove one.", file)
        column = column.fillna(values)
    return column


def _matched(parent: pd.DataFrame, rows: pd.DataFrame, identifier: str, file: str) -> pd.Series:
    """QVAL for each row of `parent`, from rows that all point to it by one variable."""

    def refuse(faulty: Positions, complaint: str) -> None:
        if len(faulty):
            row = rows.iloc[faulty[0]].fillna("(empty)")
            record = f"subject {row['USUBJID']}" + (
                f", {identifier} {row['IDVARVAL']}," if identifier else ""
            )
            raise InputError(f"{row['QNAM']} for {record} {complaint}", f"{file}, record {row.name + 1}")

    if identifier and identifier not in parent:
        refuse(np.arange(1), f"cannot be placed: the domain has no variable {identifier}. Correct IDVAR.")
    own, theirs = [plain_text(parent["USUBJID"])], [rows["USUBJID"]]
    if identifier:
        pointers = rows["IDVARVAL"].str.strip()
        if type_of(parent[identifier]) is Type.NUMBER:
            pointers = on_distinct(
                pointers, lambda texts: pd.to_numeric(texts, errors="coerce").astype(float)
            )
        own.append(plain_text(parent[identifier]))
        theirs.append(plain_text(pointers))
    records, targets = _keys(own), _keys(theirs)
    values = rows["QVAL"].reset_index(drop=True)
    refuse(
        np.flatnonzero(_first(targets, records) < 0), "matches no record of the domain. Correct or remove it."
    )
    refuse(np.flatnonzero(values != take(values, _first(targets, targets))), "has two values. Remove one.")
    return take(values, _first(records, targets))


def _keys(parts: list[pd.Series]) -> pa.Array:
    return pc.binary_join_element_wise(*map(to_arrow, parts), pa.scalar("\0", pa.large_string()))


def _first(keys: pa.Array, among: pa.Array) -> Positions:
    """Where each key first stands among the others, or -1."""
    return np.asarray(pc.index_in(keys, among, skip_nulls=True).fill_null(-1), dtype=np.intp)
