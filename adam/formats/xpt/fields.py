"""Turns columns into the fixed-width rows of a transport file. A value that does not fit is refused."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from adam.errors import InputError, Problems
from adam.formats.columns import Mask, Positions, Type, type_of
from adam.formats.compact import codes_of, is_compact, texts_of
from adam.formats.dataset import Dataset
from adam.formats.frames import is_ascii, to_arrow
from adam.formats.sas import sas_numbers
from adam.formats.terminal import warn
from adam.formats.xpt import ibm
from adam.formats.xpt.layout import Layout, Variable
from adam.formats.xpt.reader import BLOCK_BYTES, Bytes

LONGEST_TEXT = 200

_Fields = npt.NDArray[Any]
_Encoder = Callable[[slice | Positions], _Fields]
"""Gives a variable's bytes on some rows, as one item for each row."""

# A variable is steady if it keeps its value for this many rows on average, as a subject's own do.
_STEADY_ROWS = 8


def encode_rows(frame: pd.DataFrame, layout: Layout) -> Iterator[bytes]:
    """The bytes of a frame's rows, a few megabytes of whole rows at a time, with no header or padding."""
    problems, run_starts = Problems(), np.zeros(len(frame), dtype=bool)
    steady: list[tuple[slice, _Encoder]] = []
    others: list[tuple[slice, _Encoder]] = []
    for variable, span in layout.spans().items():
        with problems.collect():
            encoder = _text_encoder if variable.type is Type.TEXT else _number_encoder
            changes = _rare_changes(frame[variable.name])
            (others if changes is None else steady).append((span, encoder(frame, variable, layout)))
            if changes is not None:
                run_starts[1:] |= changes
    problems.raise_any()
    step = max(1, BLOCK_BYTES // layout.row_width)
    run_starts[::step] = True
    for start in range(0, len(frame), step):
        rows = range(len(frame))[start : start + step]
        # Copying a whole row is far quicker than filling its fields, so steady ones are filled once a run.
        firsts = start + np.flatnonzero(run_starts[start : rows.stop])
        block = _filled(np.empty((len(firsts), layout.row_width), np.uint8), steady, firsts)
        block = block.repeat(np.diff(firsts, append=rows.stop), axis=0)
        yield _filled(block, others, slice(start, rows.stop)).tobytes()


def _rare_changes(column: pd.Series) -> Mask | None:
    """Which rows after the first differ from the one above, if the variable is steady."""
    if is_compact(column):
        values = codes_of(column)
    elif type_of(column) is Type.TEXT:
        return None
    else:  # as bits, since one missing value equals another only so
        values = column.to_numpy().view(np.int64)
    changes: Mask = values[1:] != values[:-1]
    return changes if np.count_nonzero(changes) * _STEADY_ROWS < len(column) else None


def _filled(block: Bytes, columns: Iterable[tuple[slice, _Encoder]], rows: slice | Positions) -> Bytes:
    for span, encode in columns:
        fields = encode(rows)
        block[:, span].view(fields.dtype)[:, 0] = fields
    return block


def text_width(dataset: Dataset, name: str, encoding: str) -> int:
    """The bytes in a text variable's longest value, and at least 1."""
    return _longest(_encoded(dataset.frame, name, dataset.name, encoding))


def _refusal(frame: pd.DataFrame, faulty: Mask, name: str, dataset: str, message: str) -> InputError:
    rows = np.flatnonzero(faulty)
    subject = f"subject {frame['USUBJID'].iloc[rows[0]]}, " if "USUBJID" in frame else ""
    others = f"\nand {len(rows) - 1} more" if len(rows) > 1 else ""
    detail = f"{subject}row {rows[0] + 1}: {frame[name].iloc[rows[0]]}{others}"
    return InputError(message, f"{dataset}.{name}", detail)


def _encoded(frame: pd.DataFrame, name: str, dataset: str, encoding: str) -> pa.Array:
    """The bytes of a variable's texts, or of its distinct ones if it is compact.

    Arrow's ASCII functions take them as they are, whatever the encoding.
    """
    text = texts_of(frame[name]) if is_compact(frame[name]) else to_arrow(frame[name])
    if encoding == "utf-8" or is_ascii(text):
        return text
    coded = text.dictionary_encode()
    try:
        distinct = [value.encode(encoding) for value in coded.dictionary.to_pylist()]
    except UnicodeEncodeError as error:
        message = (
            f"A value has '{error.object[error.start]}', which {encoding} lacks. Change it, or use UTF-8."
        )
        raise _refusal(frame, np.asarray(frame[name] == error.object), name, dataset, message) from None
    return pa.array(distinct, pa.large_binary()).take(coded.indices).view(pa.large_string())


def _longest(text: pa.Array) -> int:
    return pc.max(pc.binary_length(text)).as_py() or 1


def _text_encoder(frame: pd.DataFrame, variable: Variable, layout: Layout) -> _Encoder:
    text = _checked_text(frame, variable, layout)
    if not is_compact(frame[variable.name]):
        return lambda rows: _padded(text[rows], variable.width)
    blank = pa.array([""], text.type)  # at -1, for missing
    fields, codes = _padded(pa.concat_arrays([text, blank]), variable.width), codes_of(frame[variable.name])
    return lambda rows: fields.take(codes[rows])


def _padded(text: pa.Array, width: int) -> _Fields:
    return np.frombuffer(pc.ascii_rpad(text, width).buffers()[2], f"V{width}", len(text))


def _checked_text(frame: pd.DataFrame, variable: Variable, layout: Layout) -> pa.Array:
    text = _encoded(frame, variable.name, layout.name, layout.encoding)
    if (longest := _longest(text)) > variable.width:
        limit = f"the variable's length is {variable.width}. Raise the length"
        if longest > LONGEST_TEXT:
            limit = f"a transport file holds {LONGEST_TEXT}. Shorten it, or split it over several variables"
        message = f"A value has {longest} bytes, and {limit}."
        too_long = np.asarray(pc.binary_length(text).fill_null(0)) > variable.width
        if is_compact(column := frame[variable.name]):
            too_long = np.append(too_long, False)[codes_of(column)]
        raise _refusal(frame, too_long, variable.name, layout.name, message)
    if not is_ascii(text):
        place = f"{layout.name}.{variable.name}"
        warn(f"{place}: Values outside ASCII are written in {layout.encoding}; agencies expect ASCII.")
    return _missing_as_empty(text)


def _missing_as_empty(text: pa.Array) -> pa.Array:
    """Without a copy where the missing values have no bytes behind them, as is usual."""
    if not text.null_count:
        return text
    _, offsets, data = text.buffers()
    bare = pa.LargeStringArray.from_buffers(len(text), offsets, data, offset=text.offset)
    is_same = pc.sum(pc.binary_length(bare)).equals(pc.sum(pc.binary_length(text), min_count=0))
    return bare if is_same else text.fill_null("")


def _number_encoder(frame: pd.DataFrame, variable: Variable, layout: Layout) -> _Encoder:
    values = frame[variable.name].to_numpy()
    if variable.type is Type.NUMBER:
        size = np.abs(values)
        outside = (size >= ibm.TOO_LARGE) | ((size < ibm.SMALLEST) & (size > 0))
        if outside.any():
            message = (
                "A transport file holds numbers from 5.4e-79 to 7.2e75 in size. Round or rescale this one."
            )
            raise _refusal(frame, outside, variable.name, layout.name, message)
    return lambda rows: ibm.encode(sas_numbers(values[rows], variable.type)).astype(">u8")
