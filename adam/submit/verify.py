"""Second opinions on a written transport file, from two readers that share no code with our writer."""

import io
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pandas as pd
import pyreadstat
import xport

from adam.errors import InputError
from adam.formats.columns import Positions, Type, type_of
from adam.formats.compact import expand
from adam.formats.dataset import Dataset
from adam.formats.pieces import Rows, Size
from adam.formats.sas import to_sas
from adam.formats.xpt.layout import Layout, padding

# Both readers make a Python object of every cell.
_AT_ONCE = Size(cells=1_000_000)


def verify(dataset: Dataset, path: Path, encoding: str) -> None:
    """Raise unless pyreadstat and xport both read the dataset's values from `path`."""
    with path.open("rb") as stream:
        _compare(dataset, stream, encoding, path, range(len(dataset.frame)))


def verify_rows(dataset: Dataset, path: Path, layout: Layout, rows: Positions, total: int) -> None:
    """The same for a dataset that is only `rows`, counted from 0, of a file that should have `total`.

    Neither reader can jump to a row, so they are given the file's own header with some of its rows below.
    """
    with path.open("rb") as stream:
        xport.Reader(stream)  # which stops at the first row
        start, size = stream.tell(), total * layout.row_width
        stream.seek(0)
        header = stream.read(start)
        stream.seek(start + size)
        if path.stat().st_size != start + size + len(padding(size)) or stream.read() != padding(size):
            message = f"The file does not end after its {total} rows, so no file was replaced."
            raise InputError(f"{message} Please report this.", path.name)
        for some in _AT_ONCE.ranges(len(rows), len(layout.variables)):
            places = rows[some.start : some.stop]
            stored = _stored_rows(stream, start, layout.row_width, places)
            expected = replace(dataset, frame=dataset.frame[some.start : some.stop].reset_index(drop=True))
            _compare(
                expected, io.BytesIO(header + stored + padding(len(stored))), layout.encoding, path, places
            )


def _stored_rows(stream: BinaryIO, start: int, width: int, rows: Positions) -> bytes:
    blocks = []
    for adjacent in filter(len, np.split(rows, np.flatnonzero(np.diff(rows) != 1) + 1)):
        stream.seek(start + int(adjacent[0]) * width)
        blocks.append(stream.read(len(adjacent) * width))
    return b"".join(blocks)


def _compare(dataset: Dataset, stream: BinaryIO, encoding: str, path: Path, rows: Rows) -> None:
    first, described = pyreadstat.read_xport(stream, encoding=encoding, disable_datetime_conversion=True)
    labels = {name: dataset.attributes_of(name).label for name in dataset.frame}
    if described.column_names_to_labels != labels:
        raise _disagreement("pyreadstat", path, "the names or labels")
    for reader, frame in (("pyreadstat", first), ("xport", _read_with_xport(stream, encoding))):
        if list(frame) != list(dataset.frame) or len(frame) != len(dataset.frame):
            raise _disagreement(reader, path, "the variables or the number of rows")
        for name, column in dataset.frame.items():
            if (different := np.flatnonzero(~_same(column, frame[name]))).size:
                raise _disagreement(reader, path, f"{name} in row {rows[different[0]] + 1}")


def _read_with_xport(stream: BinaryIO, encoding: str) -> pd.DataFrame:
    stream.seek(0)
    reader = xport.Reader(stream)
    frame = pd.DataFrame(list(reader), columns=list(reader.fields))
    # xport takes all text for ISO 8859-1, which at least keeps the bytes.
    texts = frame.select_dtypes("str")
    return frame.assign(**{name: texts[name].str.encode("latin-1").str.decode(encoding) for name in texts})


def _same(ours: pd.Series, theirs: pd.Series) -> pd.Series:
    if type_of(ours) is Type.TEXT:
        return expand(ours).fillna("") == theirs.astype("str")
    numbers, read = to_sas(ours), theirs.astype(float)
    return (numbers == read) | (np.isnan(numbers) & read.isna())


def _disagreement(reader: str, path: Path, what: str) -> InputError:
    return InputError(
        f"{reader} does not read {what} as written, so no file was replaced. Please report this.", path.name
    )
