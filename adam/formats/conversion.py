"""Converts datasets and workbooks. Nothing is replaced until every file has been converted."""

import re
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from adam.errors import InputError, Problems
from adam.formats.data_files import ENDINGS, ONLY_READ, find_datasets, read_dataset, write_dataset
from adam.formats.dataset import Dataset
from adam.formats.folders import dataset_name, ending, visible
from adam.formats.options import ReadOptions
from adam.formats.publishing import replacing
from adam.formats.terminal import progress
from adam.formats.workbooks import read_workbook, sheet_texts, write_workbook
from adam.formats.xpt import text_widths
from adam.formats.xpt.fields import LONGEST_TEXT


def convert_files(
    source: Path, target: Path, options: ReadOptions, *, to: str | None, force: bool
) -> list[Path]:
    """The files written. `to` is the format of datasets that go into the folder `target`."""
    if not source.exists():
        raise InputError("There is no such file or folder.", source)
    if ending(target) == ".sas7bdat":
        raise InputError(ONLY_READ, target)
    is_file = ending(target) in ENDINGS
    if to and is_file:
        raise InputError("With --to, name a folder to write into. For one file, leave --to out.", target)
    if to:
        found = find_datasets(source) if source.is_dir() else {dataset_name(source): source}
        if not found:
            raise InputError(f"The folder holds no files that end in {', '.join(ENDINGS)}.", source)
        pairs = {target / f"{name.lower()}.{to}": path for name, path in found.items()}
        return _convert_datasets(pairs, options, force)
    if source.is_file() and is_file:
        return _convert_datasets({target: source}, options, force)
    if ending(target) == ".xlsx" or (ending(source) in (".xlsx", ".xlsm") and not target.suffix):
        return _convert_workbook(source, target, options.encoding, force)
    raise InputError(
        "For one dataset, name a file whose ending is a format, as in adsl.xpt. "
        "For a folder, add the format, as in --to xpt.",
        target,
    )


def _convert_datasets(sources: Mapping[Path, Path], options: ReadOptions, force: bool) -> list[Path]:
    _refuse_existing(sources, force)
    problems = Problems()
    with ExitStack() as replacements, progress(len(sources)) as step:
        for target, source in sources.items():
            step(source.name)
            with problems.collect():
                dataset = _fitted(read_dataset(source, options), target)
                write_dataset(dataset, replacements.enter_context(replacing(target)))
        problems.raise_any()
    return list(sources)


def _fitted(dataset: Dataset, target: Path) -> Dataset:
    """For XPT: a name from the target if its own is none, and lengths that hold the values in UTF-8."""
    if ending(target) != ".xpt":
        return dataset
    attributes = dict(dataset.attributes)
    for name, width in text_widths(dataset).items():
        if name in attributes and not width <= (attributes[name].length or 0) <= LONGEST_TEXT:
            attributes[name] = replace(attributes[name], length=None)
    name = dataset.name if re.fullmatch(r"[A-Z_]\w{0,7}", dataset.name, re.ASCII) else dataset_name(target)
    return replace(dataset, name=name, attributes=attributes)


def _convert_workbook(source: Path, target: Path, encoding: str | None, force: bool) -> list[Path]:
    sheets = sheet_texts(read_workbook(source, encoding))
    if not sheets:
        raise InputError("The folder holds no CSV files to make sheets of. For datasets, use --to.", source)
    written = [target] if ending(target) == ".xlsx" else [target / f"{name}.csv" for name in sheets]
    _refuse_existing(written, force)
    for path in visible(target) if target.is_dir() else []:
        if ending(path) == ".csv" and path not in written:
            raise InputError(
                f"{source.name} has no such sheet, but this would be read as one. Remove it.", path
            )
    write_workbook(target, sheets)
    return written


def _refuse_existing(paths: Iterable[Path], force: bool) -> None:
    for path in paths:
        if path.exists() and not force:
            raise InputError("This file exists. Add --force to replace it, or choose another name.", path)
