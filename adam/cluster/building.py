"""A build in parts: deal the SDTM out, settle the rules that span subjects, derive, encode, and join the
files.
"""

import operator
import shutil
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING

from adam.build.planning import Plan
from adam.cluster import joining, shards, tasks
from adam.cluster.client import connected, run_all
from adam.cluster.spanning import Answer, answer, refuse_unsplittable, spanning_rules
from adam.formats.publishing import publish
from adam.formats.sdtm import SdtmFolder
from adam.formats.xpt import Layout
from adam.language import SUBJECT
from adam.submit.measures import Measures, layouts
from adam.submit.outputs import OWNER, with_companions
from adam.submit.transport import Hashes, write_rows

if TYPE_CHECKING:
    from distributed import Client

SUBJECTS_PER_PART = 2000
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
        run_all(client, tasks.encode, scratch, [(part, planned) for part in range(len(parts))])
        announce("Writing")
        with with_companions(plan, planned, measures, sdtm, staging) as hashes:
            for name, layout in planned.items():
                hashes |= _join(client, job, layout, [part[name] for part in parts], verified)
            shutil.rmtree(scratch)
    return measures


def _join(
    client: "Client", job: tasks.Job, layout: Layout, parts: Sequence[tasks.Derived], verified: bool
) -> Hashes:
    path, stretches = job.scratch.parent / f"{layout.name.lower()}.xpt", joining.in_order(parts)
    hashes = write_rows(layout, joining.encoded_rows(job, layout.name, stretches), path)
    if verified:
        total = sum(part.measures.rows for part in parts)
        checks = [
            (part, parts[0].header, layout, path, places, total)
            for part, places in enumerate(joining.places_by_part(stretches, len(parts)))
        ]
        run_all(client, joining.verify_part, job.scratch, checks)
    return hashes


def _files_to_deal(plan: Plan, sdtm: SdtmFolder) -> dict[Path, set[str]]:
    """One SUPPQUAL may serve several domains."""
    files: dict[Path, set[str]] = {}
    for domain, columns in {"DM": {SUBJECT}, **plan.domains}.items():
        for path, needed in sdtm.needs(domain, columns).items():
            if SUBJECT in sdtm.file_header(path).frame:
                files.setdefault(path, set()).update(needed or ())
    return files
