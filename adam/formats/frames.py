"""Brings frames from elsewhere to the engine's names and dtypes, and moves text to and from Arrow."""

import os
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from adam.errors import InputError
from adam.formats.columns import DTYPES, Type, on_distinct, type_of
from adam.formats.compact import expand
from adam.formats.dataset import Dataset
from adam.formats.sas import type_by_format

T = TypeVar("T")

_FEW_ROWS = 50_000
_MOST_THREADS = 4  # more would only wait for Python's own share of the work
_NO_TEXT = pa.scalar(None, pa.large_string())


def variable_names(names: Iterable[object], place: object) -> list[str]:
    """Names in upper case and without stray spaces. Two that become the same are an error."""
    tidy = [str(name).strip().upper() for name in names]
    if repeated := [name for name, count in Counter(tidy).items() if name and count > 1]:
        raise InputError(f"Two columns are named {repeated[0]}. Rename or remove one of them.", place)
    return tidy


def wanted(names: Iterable[str], columns: Collection[str] | None) -> list[str]:
    """Those of a file's variables that were asked for, in the file's order. None asks for all."""
    asked = None if columns is None else {column.upper() for column in columns}
    return [name for name in names if asked is None or name in asked]


def frame_of(columns: Mapping[str, pd.Series], size: int) -> pd.DataFrame:
    """A frame that shares the columns' memory, and has its rows even if it has no columns."""
    return pd.DataFrame(columns, index=pd.RangeIndex(size), copy=False)


def each_column(compute: Callable[[pd.Series], T], frame: pd.DataFrame) -> dict[str, T]:
    """What `compute` gives for every column. Long columns are worth the processor's other cores."""
    columns = [column for _, column in frame.items()]
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        results = (pool.map if len(frame) > _FEW_ROWS else map)(compute, columns)
        return dict(zip(frame.columns, results, strict=True))


def to_arrow(text: pd.Series) -> pa.Array:
    values = pa.array(expand(text).array, pa.large_string())
    if isinstance(values, pa.ChunkedArray):
        return values.chunk(0) if values.num_chunks == 1 else values.combine_chunks()
    return values


def is_ascii(text: pa.Array) -> bool:
    """Looks at the bytes alone, which need not be UTF-8."""
    if not len(text):
        return True
    _, offsets, data = text.buffers()
    ends = np.frombuffer(offsets, np.int64)[text.offset :]
    return bool(np.frombuffer(data, np.uint8)[ends[0] : ends[len(text)]].max(initial=0) < 128)


def from_arrow(text: pa.Array | pa.ChunkedArray) -> pd.Series:
    """A text column as the engine keeps it: no trailing blanks, and blank is missing."""
    text = text.cast(pa.large_string())
    if pc.any(pc.ends_with(text, " ")).as_py():
        text = pc.ascii_rtrim(text, " ")
    blank = pc.equal(pc.binary_length(text), 0)
    if pc.any(blank).as_py():
        text = pc.if_else(blank, _NO_TEXT, text)
    return pd.Series(text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text, dtype="str")


def conform(dataset: Dataset) -> Dataset:
    """A dataset whose frame has ordinary pandas dtypes, with the engine's names and dtypes instead."""
    names = variable_names(dataset.frame.columns, dataset.name)
    attributes = {name.strip().upper(): value for name, value in dataset.attributes.items()}
    dataset = replace(dataset, name=dataset.name.upper(), attributes=attributes)
    columns = {
        name: _conform_column(column, name, dataset)
        for name, (_, column) in zip(names, dataset.frame.reset_index(drop=True).items(), strict=True)
    }
    return replace(dataset, frame=frame_of(columns, len(dataset.frame)))


def _conform_column(column: pd.Series, name: str, dataset: Dataset) -> pd.Series:
    if any(column.dtype == DTYPES[kind] for kind in (Type.TEXT, Type.NUMBER, Type.DATETIME, Type.TIME)):
        return column
    place = f"{dataset.name}.{name}"
    try:
        values = pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        raise InputError("The values are of mixed types. Make them all text or all numbers.", place) from None
    is_date = column.dtype == DTYPES[Type.DATE] or names_a_date(name, dataset.attributes_of(name).format)
    return arrow_column(values, is_date, place)


def names_a_date(name: str, sas_format: str) -> bool:
    """Whether a column of time stamps that are all at midnight holds dates, and not datetimes."""
    return type_by_format(sas_format) is Type.DATE if sas_format else not name.endswith("DTM")


def arrow_column(values: pa.Array | pa.ChunkedArray, midnight_is_date: bool, place: str) -> pd.Series:
    """An Arrow array of any simple type as a column of the engine."""
    types = pa.types
    if types.is_dictionary(values.type):
        values = values.cast(values.type.value_type)
    kind = values.type
    if (
        types.is_string(kind)
        or types.is_large_string(kind)
        or types.is_string_view(kind)
        or types.is_null(kind)
    ):
        return from_arrow(values)
    if types.is_decimal(kind) or types.is_float32(kind):  # by way of text, so that 0.1 stays 0.1
        return values.cast(pa.string()).cast(pa.float64()).to_pandas()
    if types.is_integer(kind) or types.is_floating(kind) or types.is_boolean(kind):
        try:
            return values.cast(pa.float64()).to_pandas()
        except pa.ArrowInvalid:
            raise InputError(
                "A whole number is too long to be kept exactly. Store it as text.", place
            ) from None
    if types.is_temporal(kind) and not types.is_interval(kind):
        return _temporal_column(values, midnight_is_date)
    raise InputError(f"Values of type {kind} cannot be used. Store text, numbers, dates or times.", place)


def _temporal_column(values: pa.Array | pa.ChunkedArray, midnight_is_date: bool) -> pd.Series:
    kind = values.type
    if pa.types.is_date(kind):
        return values.cast(pa.timestamp("s")).to_pandas()
    if pa.types.is_time(kind):
        values = values.cast(pa.time64("ns")).cast(pa.int64()).cast(pa.duration("ns"))
    if not pa.types.is_timestamp(kind):
        return values.to_pandas().dt.round("ms").astype(DTYPES[Type.TIME])
    stamps = values.to_pandas().dt.tz_localize(None)
    if midnight_is_date and stamps.dt.normalize().equals(stamps):
        return stamps.astype(DTYPES[Type.DATE])
    return stamps.dt.round("ms").astype(DTYPES[Type.DATETIME])


def plain_text(column: pd.Series) -> pd.Series:
    """Any column as text that loses nothing: numbers with the digits they need, the rest in ISO 8601."""
    kind = type_of(column)
    if kind is Type.TEXT:
        return column
    if kind is Type.NUMBER:
        return on_distinct(column, lambda numbers: pd.Series(list(map(number_text, numbers)), dtype="str"))
    if kind is Type.TIME:
        return on_distinct(column, lambda times: pd.Series(list(map(time_text, times)), dtype="str"))
    return on_distinct(column, lambda stamps: _stamp_texts(stamps, "D" if kind is Type.DATE else "ms"))


def number_text(number: float) -> str:
    return repr(float(number) + 0.0).removesuffix(".0")


def time_text(time: pd.Timedelta) -> str:
    minutes, milliseconds = divmod(round(abs(time.total_seconds()) * 1000), 60_000)
    sign = "-" if time.total_seconds() < 0 else ""
    return f"{sign}{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}".removesuffix(".000")


def _stamp_texts(stamps: pd.Series, unit: str) -> pd.Series:
    texts = np.datetime_as_string(stamps.to_numpy().astype(f"datetime64[{unit}]"))
    return pd.Series(texts, dtype="str").str.removesuffix(".000")
