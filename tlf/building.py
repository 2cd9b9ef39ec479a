"""Builds the pack: runs and renders each output, and then replaces the last build's files as one set."""

import multiprocessing
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Literal

from adam.errors import InputError, Problem
from adam.formats.clock import run_time
from adam.formats.grids import csv_text, write_for_excel
from adam.formats.publishing import publish
from adam.formats.terminal import collect_garbage_rarely, progress
from adam.formats.xpt.layout import MONTHS
from tlf.display import Display
from tlf.render.pack import Pack
from tlf.render.pdf import render_pdf
from tlf.render.rtf import render_rtf
from tlf.results import Result
from tlf.results_metadata import write_results_metadata
from tlf.spec.model import Output
from tlf.staleness import warn_if_stale
from tlf.study import Study, adam_folder, raise_failures

Format = Literal["pdf", "rtf"]


@dataclass(frozen=True)
class Built:
    """Where the files are, and the outputs that were written and that their conditions left out."""

    folder: Path
    written: Sequence[str]
    left_out: Sequence[str]


@dataclass(frozen=True)
class _Finished:
    """`display` has no sections, which the pack does not need. `results` are its lines of results.csv."""

    display: Display
    results: str
    pdf: bytes
    file: bytes


_Outcome = _Finished | tuple[Problem, ...]
_Maker = Callable[[Sequence[str]], Iterator[_Outcome]]
"""Gives the outcomes of the outputs with these captions, in order."""


@dataclass(frozen=True)
class _Job:
    """All that a worker process needs to make any output."""

    folder: Path
    adam: Path | None
    shells: bool
    format: Format
    with_pack: bool
    run_date: str

    @cached_property
    def study(self) -> Study:
        return Study.load(self.folder, self.adam, self.shells)

    def file_name(self, output: Output) -> str:
        return f"{output.kind.lower()}-{output.number}.{self.format}"

    def finish(self, caption: str) -> _Outcome:
        output = next(each for each in self.study.spec.outputs if each.caption == caption)
        try:
            report = self.study.report(output)
            display = replace(
                report.display, style=replace(report.display.style, run_date=f"Run date: {self.run_date}")
            )
            pdf = render_pdf(display) if self.with_pack or self.format == "pdf" else b""
            file = pdf if self.format == "pdf" else render_rtf(display)
        except InputError as error:
            return error.problems
        finally:
            if fault := sys.exception():  # a fault of ours on its way up: say which output met it
                fault.add_note(f"This happened in {caption}.")
        results = csv_text(_as_written(result, display.kind) for result in report.results)
        return _Finished(replace(display, sections=()), results, pdf, file)


def build(
    study: str | Path,
    *,
    adam: str | Path | None = None,
    out: str | Path | None = None,
    only: Sequence[str] = (),
    format: Format = "pdf",
    shells: bool = False,
    jobs: int = 1,
) -> Built:
    """What `tlf build` does. Raises InputError, and writes nothing, if any output fails."""
    today = run_time()
    run_date = "DDMMMYYYY" if shells else f"{today.day:02}{MONTHS[today.month - 1]}{today.year}"
    job = _Job(Path(study), None if adam is None else Path(adam), shells, format, not only, run_date)
    wanted = job.study.find(only)
    if not shells:
        warn_if_stale(job.folder, adam_folder(job.folder, job.adam))
    pack = Pack() if job.with_pack else None
    with _maker(job, min(jobs, len(wanted))) as make:
        outputs = _appearing(job.study, wanted)
        finished = _finish_all(make, [output.caption for output in outputs], pack)
    folder = Path(out or job.folder / "out" / ("shells" if shells else "tlf"))
    with publish(folder, "tlf") as new:
        _write(new, job, outputs, finished, pack)
        if job.with_pack and not shells:
            key = {job.file_name(output): output for output in outputs if output.purpose}
            write_results_metadata(key, adam_folder(job.folder, job.adam), folder, new)
    written = [output.caption for output in outputs]
    return Built(folder, written, [output.caption for output in wanted if output.caption not in written])


def _appearing(study: Study, wanted: Sequence[Output]) -> list[Output]:
    study.check(wanted)
    outputs = [output for output in wanted if study.appears(output)]
    if not outputs:
        raise InputError(
            "The Condition of each output is false, so there is nothing to write.", wanted[0].place
        )
    return outputs


def _finish_all(make: _Maker, captions: Sequence[str], pack: Pack | None) -> list[_Finished]:
    finished, failures = [], {}
    with progress(len(captions)) as step:
        outcomes = make(captions)
        for caption in captions:
            step(caption)
            if isinstance(outcome := next(outcomes), _Finished):
                finished.append(outcome)
                if pack:
                    pack.add(outcome.display, outcome.pdf)
            else:
                failures[caption] = outcome
    raise_failures(failures)
    return finished


def _write(
    folder: Path, job: _Job, outputs: Sequence[Output], finished: Sequence[_Finished], pack: Pack | None
) -> None:
    for output, each in zip(outputs, finished, strict=True):
        (folder / job.file_name(output)).write_bytes(each.file)
    if pack:
        (folder / "pack.pdf").write_bytes(pack.finish())
    if not job.shells:
        headings = csv_text([(*Result._fields, "kind")])
        write_for_excel(folder / "results.csv", headings, *(each.results for each in finished))


def _as_written(result: Result, kind: str) -> tuple[object, ...]:
    """A count is written as 86, not 86.0."""
    *address, value, text, reason = result
    whole = result.value.is_integer() and abs(result.value) < 1e15
    return (*address, int(result.value) if whole else value, text, reason, kind)


@contextmanager
def _maker(job: _Job, processes: int) -> Iterator[_Maker]:
    if processes <= 1:
        yield partial(map, job.finish)
        return
    # Spawned on every system, so that all behave as Windows does. The copy of the job has no study yet.
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(processes, context, _begin_work, (replace(job),))
    try:
        for _ in range(processes):  # a pool starts a process only for a task; these start during the check
            pool.submit(_load_in_worker)
        yield partial(pool.map, _finish_in_worker)
    finally:
        pool.shutdown(cancel_futures=True)


_worker_jobs: list[_Job] = []


def _begin_work(job: _Job) -> None:
    collect_garbage_rarely()
    _worker_jobs.append(job)


def _load_in_worker() -> None:
    """If this fails, the worker's first output fails alike, and is reported."""
    _ = _worker_jobs[0].study


def _finish_in_worker(caption: str) -> _Outcome:
    return _worker_jobs[0].finish(caption)
