"""Starts or joins a Dask cluster, and runs tasks on it."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from adam.cluster.tasks import attempt
from adam.errors import InputError, Problem
from adam.formats.system import keep_freed_memory
from adam.formats.terminal import collect_garbage_rarely, warn

if TYPE_CHECKING:
    from distributed import Client

_LOOPBACK = "127.0.0.1"
_SECONDS_TO_CONNECT = 10


@contextmanager
def connected(workers: int | None, scheduler: str | None) -> Iterator["Client"]:
    """A client of the cluster at `scheduler`, or else of a new one that only this machine can reach."""
    if find_spec("distributed") is None:
        raise InputError('--workers and --scheduler need Dask. Add it with: pip install "dask[distributed]"')
    from distributed import Client, LocalCluster

    if scheduler:
        try:
            client = Client(scheduler, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                "No Dask scheduler answers here. Check its address.", scheduler, str(error)
            ) from None
        with client:
            yield client
        return
    with (
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            memory_limit=0,  # Dask holds none of the data, so pausing a worker would free nothing
            host=_LOOPBACK,
            dashboard_address=None,
            # The scheduler serves its health over HTTP even without a dashboard.
            scheduler_kwargs={"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        client.run(collect_garbage_rarely)
        client.run(keep_freed_memory)
        yield client


def run_all(
    client: "Client", task: Callable[..., Any], scratch: Path, calls: Sequence[Sequence[Any]]
) -> list[Any]:
    """The task's value for each list of arguments. A mistake that several parts meet is reported once."""
    from distributed import KilledWorker

    futures = [client.submit(attempt, task, scratch, *arguments, pure=False) for arguments in calls]
    try:
        outcomes = client.gather(futures)
    except KilledWorker:
        raise InputError(
            "Workers keep dying on one part of the study. Give each of them more memory."
        ) from None
    problems: dict[tuple[str, str], Problem] = {}
    for outcome in outcomes:
        for warning in outcome.warnings:
            warn(warning)
        for problem in outcome.problems:
            problems.setdefault((problem.place, problem.message), problem)
    if problems:
        raise InputError.of(problems.values())
    return [outcome.value for outcome in outcomes]
