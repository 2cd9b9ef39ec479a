"""A dataset's transport file, and the smaller ones that FDA asks for beside a very large one."""

import hashlib
from dataclasses import replace
from pathlib import Path

from adam.formats.dataset import Dataset
from adam.formats.publishing import write_blocks
from adam.formats.xpt import Layout, XptFile, encode_rows, file_blocks, write_encoded
from adam.formats.xpt.layout import CARD

LARGEST_FILE = 5 * 10**9


def write_transport(dataset: Dataset, layout: Layout, path: Path, verified: bool) -> str:
    """Gives the file's SHA-256, which is worked out while the disk is busy."""
    digest = hashlib.sha256()

    def hashed(block: bytes) -> bytes:
        digest.update(block)
        return block

    write_blocks(map(hashed, file_blocks(layout, encode_rows(dataset.frame, layout))), path)
    if verified:
        from adam.submit.verify import verify

        verify(dataset, path, layout.encoding)
    return digest.hexdigest()


def split_if_large(path: Path, layout: Layout) -> None:
    """Put `adlb1.xpt`, `adlb2.xpt` ... in the subfolder `split`. The whole file stays, and define.xml
    describes it.
    """
    if path.stat().st_size <= LARGEST_FILE:
        return
    whole = XptFile(path)
    header = path.stat().st_size - whole.row_count * layout.row_width + CARD
    most = (LARGEST_FILE - header) // layout.row_width
    for number, start in enumerate(range(0, whole.row_count, most), start=1):
        name = f"{layout.name[: 8 - len(str(number))]}{number}"
        rows = range(start, min(start + most, whole.row_count))
        target = path.parent / "split" / f"{layout.name.lower()}{number}.xpt"
        write_encoded(replace(layout, name=name), whole.encoded_rows(rows), target)
