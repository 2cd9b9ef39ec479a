"""A dataset's transport file, and the smaller ones that FDA asks for beside a very large one."""

import hashlib
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from adam.formats.dataset import Dataset
from adam.formats.publishing import write_blocks
from adam.formats.xpt import Layout, XptFile, encode_rows, file_blocks
from adam.formats.xpt.layout import CARD

LARGEST_FILE = 5 * 10**9

Hashes = dict[Path, str]
"""The SHA-256 of each file written."""


def write_transport(dataset: Dataset, layout: Layout, path: Path, verified: bool) -> Hashes:
    hashes = write_rows(layout, encode_rows(dataset.frame, layout), path)
    if verified:
        from adam.submit.verify import verify

        verify(dataset, path, layout.encoding)
    return hashes


def write_rows(layout: Layout, rows: Iterable[bytes], path: Path) -> Hashes:
    """Write a transport file. If it is too large, `adlb1.xpt`, `adlb2.xpt` ... go in the subfolder `split`.

    The whole file stays, and define.xml describes it.
    """
    hashes = {path: _write_hashed(layout, rows, path)}
    if path.stat().st_size <= LARGEST_FILE:
        return hashes
    whole = XptFile(path)
    header = path.stat().st_size - whole.row_count * layout.row_width + CARD
    most = (LARGEST_FILE - header) // layout.row_width
    for number, start in enumerate(range(0, whole.row_count, most), start=1):
        named = replace(layout, name=f"{layout.name[: 8 - len(str(number))]}{number}")
        target = path.parent / "split" / f"{layout.name.lower()}{number}.xpt"
        share = range(start, min(start + most, whole.row_count))
        hashes[target] = _write_hashed(named, whole.encoded_rows(share), target)
    return hashes


def _write_hashed(layout: Layout, rows: Iterable[bytes], path: Path) -> str:
    """The hash is worked out while the disk is busy, which spares reading the file again."""
    digest = hashlib.sha256()
    write_blocks(file_blocks(layout, rows), path, digest.update)
    return digest.hexdigest()
