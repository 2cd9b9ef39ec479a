"""What a worker does for one part. Each task can be run again, and all that it leaves is in the scratch
folder.
"""

import gc
import pickle
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from adam.build.planning import Plan
from adam.build.running import Run
from adam.build.work_table import WorkTable
from adam.cluster import shards
from adam.cluster.spanning import Answer, hand_in
from adam.derive import CLINICAL
from adam.errors import InputError, Problem
from adam.formats.columns import Positions
from adam.formats.compact import expand_frame
from adam.formats.dataset import Dataset
from adam.formats.publishing import replacing
from adam.formats.sdtm import SdtmFolder
from adam.formats.terminal import held_warnings
from adam.formats.xpt import Layout, encode_rows, write_encoded
from adam.language import SUBJECT, Registry, keys
from adam.spec.model import DatasetSpec, Rule
from adam.submit.measures import Measures, measure
from adam.validate.schemas import check_schemas

_JOB = "job.pickle"


@dataclass(frozen=True, eq=False)
class Job:
    """What all tasks of one build share. It is saved once, so that no task carries it over the network."""

    plan: Plan
    sdtm: SdtmFolder
    starts: list[str]
    spanning: Sequence[tuple[DatasetSpec, Rule]]
    scratch: Path

    def save(self) -> None:
        # A study's own functions run only where the build was started, and need not be picklable.
        plan = replace(self.plan, study=replace(self.plan.study, functions=Registry()))
        (self.scratch / _JOB).write_bytes(pickle.dumps(replace(self, plan=plan)))

    def file(self, part: int, dataset: str, ending: str) -> Path:
        return self.scratch / str(part) / f"{dataset.lower()}.derived{ending}"


@lru_cache(maxsize=1)
def _load(scratch: Path) -> Job:
    if not (scratch / _JOB).exists():
        raise InputError(
            "A worker cannot see this folder. All must share the SDTM and output folders.", scratch
        )
    job: Job = pickle.loads((scratch / _JOB).read_bytes())
    return job


@dataclass(frozen=True)
class Outcome:
    value: Any
    problems: Sequence[Problem]
    warnings: Sequence[str]


def attempt(task: Callable[..., Any], scratch: Path, *arguments: Any) -> Outcome:
    """Run a task. Its input errors and warnings go back to the user's terminal."""
    with held_warnings() as warnings:
        try:
            return Outcome(task(_load(scratch), *arguments), (), warnings)
        except InputError as error:
            return Outcome(None, error.problems, warnings)
        finally:
            gc.collect()  # a part's tables refer to each other, and would stay beside the next part's


def deal(job: Job, path: Path, columns: Collection[str]) -> None:
    shards.deal(job.sdtm, path, columns, job.starts, job.scratch)


class _UnansweredError(Exception):
    """The part has come to a rule that needs the other parts."""


class _PartRun(Run):
    is_partial = True

    def __init__(self, job: Job, part: int, answers: Sequence[Answer]) -> None:
        super().__init__(job.plan, shards.SdtmPart(job.sdtm, job.scratch, part))
        self.functions = CLINICAL
        self.answers = {rule: answers[index : index + 1] for index, (_, rule) in enumerate(job.spanning)}

    def run(self, rule: Rule, table: WorkTable) -> None:
        if rule not in self.answers:
            super().run(rule, table)
        elif not self.answers[rule]:
            raise _UnansweredError
        else:
            (answer,) = self.answers[rule]
            table.set(rule.variable, answer.values, None if rule.where is None else answer.rows)


def gather(job: Job, part: int, answers: Sequence[Answer]) -> dict[str, pd.DataFrame]:
    """Run the part up to the first spanning rule without an answer, and hand in what that rule reads."""
    run = _PartRun(job, part, answers)
    with suppress(_UnansweredError):
        list(run.derive())
    return hand_in(job.plan, *job.spanning[len(answers)], run)


@dataclass(frozen=True, eq=False)
class Derived:
    """One part of a dataset. Its rows are in runs that share the keys before USUBJID, such as STUDYID."""

    header: Dataset
    measures: Measures
    run_keys: pd.DataFrame
    run_starts: Positions


def derive(job: Job, part: int, answers: Sequence[Answer]) -> dict[str, Derived]:
    study = job.plan.study
    datasets = {dataset.name: dataset for dataset in _PartRun(job, part, answers).derive()}
    check_schemas(study, datasets)
    derived = {}
    for name, dataset in datasets.items():
        with replacing(job.file(part, name, ".arrow")) as temporary:
            dataset.frame.to_feather(temporary)
        spec, frame = study.datasets[name], dataset.frame
        leading = frame[list(spec.keys[: spec.keys.index(SUBJECT)])]
        runs = keys.group_numbers([keys.ranks(column) for _, column in leading.items()], len(frame))
        starts = keys.first_of_each(runs, keys.count_groups(runs))
        header = replace(dataset, frame=expand_frame(frame.take([])))
        derived[name] = Derived(
            header,
            measure(spec, dataset, study.settings.output_encoding),
            expand_frame(leading.take(starts)),
            starts,
        )
    return derived


def encode(job: Job, part: int, layouts: Mapping[str, Layout]) -> None:
    """Write the part's rows as transport files of their own, with the widths of the whole study."""
    for name, layout in layouts.items():
        frame = pd.read_feather(job.file(part, name, ".arrow"))
        write_encoded(layout, encode_rows(frame, layout), job.file(part, name, ".xpt"))
