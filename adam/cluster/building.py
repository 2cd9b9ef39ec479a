"""A build in parts: deal the SDTM out, settle the rules that span subjects, derive, encode, and join the
files.
"""

import operator
import shutil
import uuid
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from adam.build.planning import Plan
from adam.cluster import shards, tasks
from adam.cluster.client import connected, run_all
from adam.cluster.spanning import Answer, answer, refuse_unsplittable, spanning_rules
from adam.formats.publishing import publish
from adam.formats.sdtm import SdtmFolder
from adam.formats.xpt import XptFile, write_encoded
from adam.language import SUBJECT, keys
from adam.submit.measures import Measures, layouts
from adam.submit.outputs import OWNER, with_companions

SUBJECTS_PER_PART = 1000
STEPS = 5


@dataclass(frozen=True)
class Cluster:
    """Either the number of local workers to start, or the address of a scheduler."""

    workers: int | None
    scheduler: str | None


def build_in_parts(
    plan: Plan, sdtm: SdtmFolder, out: Path, cluster: Cluster, verified: bool, announce: Callable[[str], None]
) -> dict[str, Measures]:
    """Writes the same files as a plain build."""
    refuse_unsplittable(plan)
    with publish(out, OWNER) as staging, connected(cluster.workers, cluster.scheduler) as client:
        # Workers keep a job by its folder's name, so that must be new.
        scratch = staging / uuid.uuid4().hex
        scratch.mkdir()
        starts = shards.first_subjects(sdtm, SUBJECTS_PER_PART, max(len(client.nthreads()), 2))
        job, files = tasks.Job(plan, sdtm, starts, spanning_rules(plan), scratch), _files_to_deal(plan, sdtm)
        job.save()
        announce("Splitting the SDTM by subject")
        run_all(client, tasks.deal, scratch, list(files.items()))
        announce("Running the rules that span subjects")
        answers: list[list[Answer]] = [[] for _ in range(len(starts) + 1)]
        for dataset, rule in job.spanning:
            handed_in = run_all(client, tasks.gather, scratch, list(enumerate(answers)))
            answers = [
                [*known, new]
                for known, new in zip(answers, answer(plan, dataset, rule, handed_in), strict=True)
            ]
        announce("Deriving and validating")
        parts = run_all(client, tasks.derive, scratch, list(enumerate(answers)))
        headers = {name: parts[0][name].header for name in plan.study.datasets if name in parts[0]}
        measures = {name: reduce(operator.add, (part[name].measures for part in parts)) for name in headers}
        planned = layouts(plan.study, headers, measures)
        announce("Encoding")
        run_all(
            client, tasks.encode, scratch, [(part, headers, planned, verified) for part in range(len(parts))]
        )
        announce("Writing")
        with with_companions(plan, planned, measures, sdtm, staging):
            for name, layout in planned.items():
                rows = _in_order(job, name, [part[name] for part in parts])
                write_encoded(layout, rows, staging / f"{name.lower()}.xpt")
            shutil.rmtree(scratch)
    return measures


def _files_to_deal(plan: Plan, sdtm: SdtmFolder) -> dict[Path, set[str]]:
    """One SUPPQUAL may serve several domains."""
    files: dict[Path, set[str]] = {}
    for domain, columns in {"DM": {SUBJECT}, **plan.domains}.items():
        for path, needed in sdtm.needs(domain, columns).items():
            if SUBJECT in sdtm.file_header(path).frame:
                files.setdefault(path, set()).update(needed or ())
    return files


def _in_order(job: tasks.Job, name: str, parts: Sequence[tasks.Derived]) -> Iterator[bytes]:
    """The rows of all parts in the order of the dataset's keys. Within equal leading keys, that is part by
    part.
    """
    runs = [
        (number, start, stop)
        for number, part in enumerate(parts)
        for start, stop in pairwise([*part.run_starts, part.measures.rows])
    ]
    leading = pd.concat([part.run_keys for part in parts], ignore_index=True)
    places = keys.combine([keys.ranks(column) for _, column in leading.items()], len(runs))
    files = [XptFile(job.file(number, name, ".xpt")) for number in range(len(parts))]
    for index in np.argsort(places, kind="stable"):
        number, start, stop = runs[index]
        yield from files[number].encoded_rows(range(start, stop))
