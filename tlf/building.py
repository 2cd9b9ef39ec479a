"""Builds the pack: runs and renders each output, and then replaces the last build's files as one set."""

import multiprocessing
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Literal

from adam.errors import InputError, Problem
from adam.formats.clock import run_time
from adam.formats.grids import csv_text, write_for_excel
from adam.formats.publishing import publish
from adam.formats.terminal import collect_garbage_rarely, progress
from adam.formats.xpt.layout import MONTHS
from tlf.display import Display
from tlf.render.pack import assemble_pack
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

    def finish(self, caption: str) -> _Finished | tuple[Problem, ...]:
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
    job.study.check(wanted)
    outputs = [output for output in wanted if job.study.appears(output)]
    if not outputs:
        raise InputError(
            "The Condition of each output is false, so there is nothing to write.", wanted[0].place
        )
    finished, failures = [], {}
    with progress(len(outputs)) as step:
        outcomes = _outcomes(job, [output.caption for output in outputs], jobs)
        for output in outputs:
            step(output.caption)
            if isinstance(outcome := next(outcomes), _Finished):
                finished.append(outcome)
            else:
                failures[output.caption] = outcome
    raise_failures(failures)
    folder = Path(out or job.folder / "out" / ("shells" if shells else "tlf"))
    with publish(folder, "tlf") as new:
        _write(new, job, outputs, finished)
        if job.with_pack and not shells:
            key = {job.file_name(output): output for output in outputs if output.purpose}
            write_results_metadata(key, adam_folder(job.folder, job.adam), folder, new)
    written = [output.caption for output in outputs]
    return Built(folder, written, [output.caption for output in wanted if output.caption not in written])


def _write(folder: Path, job: _Job, outputs: Sequence[Output], finished: Sequence[_Finished]) -> None:
    for output, each in zip(outputs, finished, strict=True):
        (folder / job.file_name(output)).write_bytes(each.file)
    if job.with_pack:
        (folder / "pack.pdf").write_bytes(assemble_pack([(each.display, each.pdf) for each in finished]))
    if not job.shells:
        headings = csv_text([(*Result._fields, "kind")])
        write_for_excel(folder / "results.csv", "".join([headings, *(each.results for each in finished)]))


def _as_written(result: Result, kind: str) -> tuple[object, ...]:
    """A count is written as 86, not 86.0."""
    *address, value, text, reason = result
    whole = result.value.is_integer() and abs(result.value) < 1e15
    return (*address, int(result.value) if whole else value, text, reason, kind)


def _outcomes(job: _Job, captions: Sequence[str], jobs: int) -> Iterator[_Finished | tuple[Problem, ...]]:
    if min(jobs, len(captions)) <= 1:
        yield from map(job.finish, captions)
        return
    # Spawned on every system, so that all behave as Windows does. The copy of the job has no study yet.
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(min(jobs, len(captions)), context, _begin_work, (replace(job),))
    try:
        yield from pool.map(_finish_in_worker, captions)
    finally:
        pool.shutdown(cancel_futures=True)


_worker_jobs: list[_Job] = []


def _begin_work(job: _Job) -> None:
    collect_garbage_rarely()
    _worker_jobs.append(job)


def _finish_in_worker(caption: str) -> _Finished | tuple[Problem, ...]:
    return _worker_jobs[0].finish(caption)
