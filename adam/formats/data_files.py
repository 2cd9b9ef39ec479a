"""Finds, reads and writes datasets in every supported format, which a file's ending tells."""

from collections import deque
from collections.abc import Collection, Iterator
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from types import ModuleType

from adam.errors import InputError
from adam.formats.dataset import Dataset
from adam.formats.folders import dataset_name, ending, visible
from adam.formats.frames import conform
from adam.formats.naming import is_adam, type_by_name
from adam.formats.options import NO_OPTIONS, ReadOptions
from adam.formats.pieces import Size
from adam.formats.publishing import refuse_unfinished
from adam.formats.xpt import XptFile, write_xpt

__all__ = [
    "ENDINGS",
    "ONLY_READ",
    "ReadOptions",
    "dataset_files",
    "find_datasets",
    "only_file",
    "read_chunks",
    "read_dataset",
    "read_header",
    "type_by_name",
    "write_dataset",
]

# Each module has `read` and `read_header`, `chunks` unless it is Excel's, and `write` if the format is
# written. It is imported when needed.
_MODULES = {
    ".sas7bdat": "sas7bdat",
    ".csv": "csv_data",
    ".tsv": "csv_data",
    ".xlsx": "excel_data",
    ".parquet": "parquet",
    ".json": "dataset_json",
    ".ndjson": "dataset_json",
}
ENDINGS = (".xpt", *_MODULES)
CHUNK = Size()
ONLY_READ = "SAS7BDAT is read, but only SAS writes it. Write .xpt, which SAS reads."


def dataset_files(folder: Path) -> dict[str, list[Path]]:
    """The data files in a folder, by upper-case name."""
    if not folder.is_dir():
        raise InputError("There is no such folder. Name the folder that holds the datasets.", folder)
    refuse_unfinished(folder)
    found: dict[str, list[Path]] = {}
    for path in visible(folder):
        if (
            ending(path) in ENDINGS
            and path.is_file()
            and (ending(path) != ".json" or _module(path).is_dataset(path))
        ):
            found.setdefault(dataset_name(path), []).append(path)
    return dict(sorted(found.items()))


def only_file(paths: list[Path]) -> Path:
    """The one file of a dataset."""
    if len(paths) > 1:
        names = " and ".join(path.name for path in paths)
        message = (
            f"{names} each hold {dataset_name(paths[0])}. Keep one, and move the rest out of the folder."
        )
        raise InputError(message, paths[0].parent)
    return paths[0]


def find_datasets(folder: Path) -> dict[str, Path]:
    """Each dataset's file, by upper-case name. Two files for one dataset are an error."""
    return {name: only_file(paths) for name, paths in dataset_files(folder).items()}


def read_dataset(
    path: Path, options: ReadOptions = NO_OPTIONS, *, columns: Collection[str] | None = None
) -> Dataset:
    """The dataset in a file, or those of `columns` that it has, in the file's order."""
    if ending(path) == ".xpt":
        return XptFile(path, options.encoding, options.sas_numbers).read(columns=columns)
    dataset: Dataset = _module(path).read(path, options, columns)
    return dataset


def read_chunks(path: Path, options: ReadOptions, columns: Collection[str] | None) -> Iterator[Dataset]:
    """What `read_dataset` gives, in one chunk or more. Faulty values are reported after the last."""
    if ending(path) == ".xpt":
        file = XptFile(path, options.encoding, options.sas_numbers)
        yield from file.chunks(CHUNK.rows(len(columns or file.layout.variables)), columns=columns)
    elif ending(path) == ".xlsx":  # a sheet has at most a million rows
        yield read_dataset(path, options, columns=columns)
    else:
        yield from _module(path).chunks(path, options, columns, CHUNK)


def read_header(path: Path, options: ReadOptions = NO_OPTIONS) -> Dataset:
    """The dataset without its rows."""
    if ending(path) == ".xpt":
        return XptFile(path, options.encoding, options.sas_numbers).read(0, 0)
    if ending(path) in (".csv", ".tsv", ".xlsx") and is_adam(dataset_name(path)):  # its values tell its types
        (last,) = deque(read_chunks(path, options, None), maxlen=1)
        return replace(last, frame=last.frame.iloc[:0])
    header: Dataset = _module(path).read_header(path, options)
    return header


def write_dataset(dataset: Dataset, path: Path) -> None:
    """Write a dataset, whose frame may have any ordinary pandas dtypes. A failure leaves `path` as it was."""
    if ending(path) == ".xpt":
        write_xpt(dataset, path)
    elif ending(path) == ".sas7bdat":
        raise InputError(ONLY_READ, path)
    elif dataset.frame.columns.empty:
        raise InputError("The dataset has no variables to write.", path)
    else:
        _module(path).write(conform(dataset), path)


def _module(path: Path) -> ModuleType:
    if ending(path) not in _MODULES:
        raise InputError(f"The name's ending tells no known format. Use one of: {', '.join(ENDINGS)}.", path)
    return import_module(f"adam.formats.{_MODULES[ending(path)]}")
