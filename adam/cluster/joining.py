"""Puts the parts' rows into one transport file, and checks that file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from adam.cluster.tasks import Derived, Job
from adam.formats.dataset import Dataset
from adam.formats.xpt import Layout, XptFile
from adam.language import keys


@dataclass(frozen=True)
class Stretch:
    """Rows of one part that stay together in the joined file."""

    part: int
    rows: range


def in_order(parts: Sequence[Derived]) -> list[Stretch]:
    """The rows of all parts in the order of the dataset's keys. Within equal leading keys, that is part by
    part.
    """
    stretches = [
        Stretch(number, range(start, stop))
        for number, part in enumerate(parts)
        for start, stop in pairwise([*part.run_starts, part.measures.rows])
    ]
    leading = pd.concat([part.run_keys for part in parts], ignore_index=True)
    places = keys.combine([keys.ranks(column) for _, column in leading.items()], len(stretches))
    return [stretches[index] for index in np.argsort(places, kind="stable")]


def encoded_rows(job: Job, name: str, stretches: Sequence[Stretch]) -> Iterator[bytes]:
    files = {part: XptFile(job.file(part, name, ".xpt")) for part in {each.part for each in stretches}}
    for stretch in stretches:
        yield from files[stretch.part].encoded_rows(stretch.rows)


def places_by_part(stretches: Sequence[Stretch], parts: int) -> list[list[range]]:
    """Where each part's rows stand in the joined file. A part's rows keep their order there."""
    places: list[list[range]] = [[] for _ in range(parts)]
    done = 0
    for stretch in stretches:
        places[stretch.part].append(range(done, done + len(stretch.rows)))
        done += len(stretch.rows)
    return places


def verify_part(
    job: Job, part: int, header: Dataset, layout: Layout, path: Path, places: Sequence[range], total: int
) -> None:
    """A worker's task: find the values that the part derived in the joined file of `total` rows."""
    from adam.submit.verify import verify_rows

    dataset = replace(header, frame=pd.read_feather(job.file(part, layout.name, ".arrow")))
    rows = np.concatenate([np.arange(each.start, each.stop) for each in (range(0), *places)])
    verify_rows(dataset, path, layout, rows, total)
