"""Writes version 5 transport files. What the format cannot hold is refused by name, and never cut."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from adam.errors import InputError, Problems
from adam.formats.clock import run_time
from adam.formats.columns import Mask, Type, type_of
from adam.formats.compact import codes_of, is_compact, texts_of
from adam.formats.dataset import Dataset
from adam.formats.encodings import codec
from adam.formats.frames import conform, is_ascii, to_arrow
from adam.formats.publishing import write_blocks
from adam.formats.sas import DEFAULT_FORMATS, join_format, sas_numbers, split_format, type_by_format
from adam.formats.terminal import warn
from adam.formats.xpt import ibm
from adam.formats.xpt.layout import CARD, Layout, Variable, header_bytes, padding
from adam.formats.xpt.reader import BLOCK_BYTES

_LONGEST_LABEL, LONGEST_TEXT, _MOST_VARIABLES = 40, 200, 9999

_Fields = npt.NDArray[Any]
_Encoder = Callable[[slice], _Fields]
"""Gives a variable's bytes on some rows, as one item for each row."""


def write_xpt(dataset: Dataset, path: str | PathLike[str], *, encoding: str = "utf-8") -> None:
    """Write a dataset, whose frame may have any ordinary pandas dtypes. A refusal leaves `path` as it was."""
    dataset = conform(dataset)
    layout = plan_layout(dataset, encoding=encoding)
    write_encoded(layout, encode_rows(dataset.frame, layout), path)


def text_widths(dataset: Dataset, encoding: str = "utf-8") -> dict[str, int]:
    """The bytes in each text variable's longest value, and at least 1."""
    return {
        name: _longest(_encoded(dataset.frame, name, dataset.name, codec(encoding)))
        for name, column in dataset.frame.items()
        if type_of(column) is Type.TEXT
    }


def plan_layout(
    dataset: Dataset, *, encoding: str = "utf-8", widths: Mapping[str, int] | None = None
) -> Layout:
    """The layout for a dataset with the engine's dtypes, or every reason why there is none.

    A text variable's width is the length in its attributes, else in `widths`, else that of its longest value.
    """
    encoding = codec(encoding)
    if "A z".encode(encoding) != b"A z":
        raise InputError(f"A transport file cannot be written in {encoding}. Use UTF-8.", dataset.name)
    problems, variables = Problems(), []
    with problems.collect():
        _check_name_and_label(dataset.name, dataset.label, encoding, dataset.name)
    if not 1 <= len(dataset.frame.columns) <= _MOST_VARIABLES:
        problems.add(InputError(f"A transport file holds 1 to {_MOST_VARIABLES} variables.", dataset.name))
    for name in dataset.frame.columns:
        with problems.collect():
            variables.append(_plan_variable(dataset, name, encoding, (widths or {}).get(name)))
    problems.raise_any()
    return Layout(dataset.name, dataset.label, tuple(variables), encoding)


def encode_rows(frame: pd.DataFrame, layout: Layout) -> Iterator[bytes]:
    """The bytes of a frame's rows, a few megabytes of whole rows at a time, with no header or padding."""
    problems, columns = Problems(), []
    for variable, span in layout.spans().items():
        with problems.collect():
            encoder = _text_encoder if variable.type is Type.TEXT else _number_encoder
            columns.append((span, encoder(frame, variable, layout)))
    problems.raise_any()
    step = max(1, BLOCK_BYTES // layout.row_width)
    buffer = np.empty((min(step, len(frame)), layout.row_width), np.uint8)
    for start in range(0, len(frame), step):
        block = buffer[: len(frame) - start]
        for span, encode in columns:
            fields = encode(slice(start, start + step))
            block[:, span].view(fields.dtype)[:, 0] = fields
        yield block.tobytes()


def write_encoded(layout: Layout, blocks: Iterable[bytes], path: str | PathLike[str]) -> None:
    """Write a file from blocks that `encode_rows` made, in this process or in others."""
    write_blocks(file_blocks(layout, blocks), Path(path))


def file_blocks(layout: Layout, rows: Iterable[bytes]) -> Iterator[bytes]:
    """A whole file's bytes: its header, the blocks of its rows, and the padding."""
    yield header_bytes(layout, run_time())
    size, tail = 0, b""
    for block in rows:
        size, tail = size + len(block), (tail + block[-CARD:])[-CARD:]
        yield block
    if size and layout.row_width + len(padding(size)) < CARD and not tail[-layout.row_width :].strip(b" "):
        raise InputError(
            "The last row is all blank, and in a transport file it could not be told from padding. "
            "Remove it, or add a numeric variable.",
            layout.name,
        )
    yield padding(size)


def _plan_variable(dataset: Dataset, name: str, encoding: str, width: int | None) -> Variable:
    attributes, kind = dataset.attributes_of(name), type_of(dataset.frame[name])
    place = f"{dataset.name}.{name}"
    _check_name_and_label(name, attributes.label, encoding, place)
    sas_format = _checked_format(attributes.format or DEFAULT_FORMATS.get(kind, ""), kind, place)
    if kind is not Type.TEXT:
        return Variable(name, kind, 8, attributes.label, sas_format)
    if attributes.length is not None and not 1 <= attributes.length <= LONGEST_TEXT:
        raise InputError(f"The length is {attributes.length}. Make it 1 to {LONGEST_TEXT}.", place)
    width = attributes.length or width or _longest(_encoded(dataset.frame, name, dataset.name, encoding))
    # A value that is longer still is refused with its subject when the rows are encoded.
    return Variable(name, kind, min(width, LONGEST_TEXT), attributes.label, sas_format)


def _check_name_and_label(name: str, label: str, encoding: str, place: str) -> None:
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]{0,7}", name):
        rule = "1 to 8 letters, digits or underscores, and does not start with a digit"
        raise InputError(f"Rename {name}. A name in a transport file has {rule}.", place)
    try:
        size = len(label.encode(encoding))
    except UnicodeEncodeError as error:
        raise InputError(f"The label has '{label[error.start]}', which {encoding} lacks.", place) from None
    if size > _LONGEST_LABEL:
        raise InputError(f"The label '{label}' has {size} bytes. Shorten it to {_LONGEST_LABEL}.", place)
    if not label.isascii():
        warn(f"{place}: The label is not ASCII. It is written in {encoding}; agencies expect ASCII.")


def _checked_format(sas_format: str, kind: Type, place: str) -> str:
    parts = split_format(sas_format)
    if parts is None or len(parts[0]) > 8:
        rule = "a name of up to 8 characters, a width and decimals, as in DATE9. or 8.2"
        raise InputError(f"'{sas_format}' is not a format that a transport file holds: {rule}.", place)
    is_for_text = parts[0].startswith("$")
    if kind in DEFAULT_FORMATS and type_by_format(sas_format) not in (kind, Type.NUMBER):
        raise InputError(f"The format {sas_format} is not for a {kind}. Use {DEFAULT_FORMATS[kind]}", place)
    if is_for_text and kind is not Type.TEXT:
        raise InputError(f"The format {sas_format} is for text, and this is a {kind}.", place)
    return join_format(*parts)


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
