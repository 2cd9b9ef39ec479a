"""What a folder holds, as a person sees it."""

import hashlib
from pathlib import Path


def visible(folder: Path) -> list[Path]:
    """Its entries in order, without hidden files and the lock files that Excel leaves."""
    return sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~")))


def ending(path: Path) -> str:
    return path.suffix.strip().lower()


def dataset_name(path: Path) -> str:
    return path.stem.strip().upper()


def file_hash(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
