"""Deals the SDTM files out by subject, and reads one part's share."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from adam.formats.columns import Positions, on_distinct
from adam.formats.dataset import Dataset
from adam.formats.frames import wanted
from adam.formats.publishing import replacing
from adam.formats.sdtm import SdtmFolder
from adam.formats.sdtm_types import standard_chunks
from adam.language import SUBJECT

_PLACE = "place in file"  # no variable has this name, since theirs are upper case


def first_subjects(sdtm: SdtmFolder, most: int, fewest_parts: int) -> list[str]:
    """The subject with which each part after the first begins. Parts follow the order of sorted output."""
    subjects = sorted(sdtm.read("DM", [SUBJECT]).frame[SUBJECT])
    size = max(1, min(most, -(-len(subjects) // fewest_parts)))
    return subjects[size::size]


def deal(sdtm: SdtmFolder, path: Path, columns: Collection[str], starts: list[str], scratch: Path) -> None:
    """Write each part's rows of one file. Doing it again, after a worker was lost, gives the same pieces.

    Types are settled here, since a date may be readable only by another subject's.
    """
    limits, done = np.array(starts, dtype=object), 0

    def parts_of(subjects: pd.Series) -> pd.Series:
        return pd.Series(np.searchsorted(limits, subjects.to_numpy(object), side="right"), dtype=float)

    for number, chunk in enumerate(standard_chunks(path, sdtm.options, columns)):
        frame = chunk.assign(**{_PLACE: np.arange(len(chunk)) + done})
        done += len(frame)
        if not number:
            _save(frame[:0], _without_rows(scratch, path))
        for part, rows in frame.groupby(on_distinct(frame[SUBJECT], parts_of).fillna(0)):
            _save(rows, _folder(scratch, int(part), path) / f"{number:09}.arrow")


def _save(rows: pd.DataFrame, target: Path) -> None:
    with replacing(target) as temporary:
        rows.reset_index(drop=True).to_feather(temporary)


def _without_rows(scratch: Path, path: Path) -> Path:
    """For a part that has none of a file's rows. The file's header may not tell the types that they have."""
    return scratch / "no rows" / f"{path.name}.arrow"


def _folder(scratch: Path, part: int, path: Path) -> Path:
    return scratch / str(part) / path.name


class SdtmPart(SdtmFolder):
    """The SDTM of one part's subjects. Files without subjects, such as TV, are read whole."""

    def __init__(self, whole: SdtmFolder, scratch: Path, part: int) -> None:
        self.__dict__.update(whole.__dict__)
        self.scratch, self.part = scratch, part

    def _load(self, path: Path, columns: Collection[str] | None) -> tuple[Dataset, Positions]:
        header = self.file_header(path)
        if SUBJECT not in header.frame:
            return super()._load(path, columns)
        pieces = sorted(_folder(self.scratch, self.part, path).glob("[0-9]*"))
        frames = map(pd.read_feather, pieces or [_without_rows(self.scratch, path)])
        frame = pd.concat(frames, ignore_index=True)
        names = wanted([name for name in frame if name != _PLACE], columns)
        return replace(header, frame=frame[names], attributes={}), frame[_PLACE].to_numpy()
