"""Writes version 5 transport files. What the format cannot hold is refused by name, and never cut."""

import re
from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from pathlib import Path

from adam.errors import InputError, Problems
from adam.formats.clock import run_time
from adam.formats.columns import Type, type_of
from adam.formats.dataset import Dataset
from adam.formats.encodings import codec
from adam.formats.frames import conform
from adam.formats.publishing import write_blocks
from adam.formats.sas import DEFAULT_FORMATS, join_format, split_format, type_by_format
from adam.formats.terminal import warn
from adam.formats.xpt.fields import LONGEST_TEXT, encode_rows, text_width
from adam.formats.xpt.layout import CARD, Layout, Variable, header_bytes, padding

_LONGEST_LABEL, _MOST_VARIABLES = 40, 9999


def write_xpt(dataset: Dataset, path: str | PathLike[str], *, encoding: str = "utf-8") -> None:
    """Write a dataset, whose frame may have any ordinary pandas dtypes. A refusal leaves `path` as it was."""
    dataset = conform(dataset)
    layout = plan_layout(dataset, encoding=encoding)
    write_encoded(layout, encode_rows(dataset.frame, layout), path)


def text_widths(dataset: Dataset, encoding: str = "utf-8") -> dict[str, int]:
    """The bytes in each text variable's longest value, and at least 1."""
    return {
        name: text_width(dataset, name, codec(encoding))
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
    width = attributes.length or width or text_width(dataset, name, encoding)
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
