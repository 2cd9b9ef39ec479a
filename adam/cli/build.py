"""`adam build`."""

from pathlib import Path
from typing import Annotated

import typer

from adam.cli.options import AllowPython, SdtmOption, StudyFolder
from adam.errors import InputError
from adam.formats.terminal import progress

Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Where to write, if not STUDY/out/adam.")]
Verify = Annotated[bool, typer.Option("--verify", help="Re-read each file with pyreadstat and xport.")]
Workers = Annotated[
    int | None, typer.Option(metavar="N", min=1, help="Build in parts, on N local Dask workers.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Build in parts, on this Dask cluster.")
]


def build(
    study: StudyFolder,
    sdtm: SdtmOption = None,
    out: Out = None,
    verify: Verify = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    allow_python: AllowPython = False,
) -> None:
    """Derive the datasets, check them against the workbook, and write XPT files with define.xml."""
    from adam import pipeline
    from adam.formats.system import keep_freed_memory
    from adam.submit.outputs import write_outputs

    if workers and scheduler:
        raise InputError("--workers starts a cluster, and --scheduler uses one that runs. Give one of them.")
    out = out or study / "out" / "adam"
    if scheduler:  # its workers have another working folder
        sdtm = (sdtm or study / "sdtm").absolute()
    plan, source = pipeline.check(study, sdtm, allow_python=allow_python)
    assert source is not None
    if workers or scheduler:
        from adam.cluster.building import STEPS, Cluster, build_in_parts

        with progress(STEPS) as step:
            written = build_in_parts(plan, source, out, Cluster(workers, scheduler), verify, step)
    else:
        keep_freed_memory()
        with progress(len(plan.order) + 2) as step:
            datasets = pipeline.derive(plan, source, step)
            step("Writing")
            written = write_outputs(plan, datasets, source, out, verify)
    for name, measures in written.items():
        typer.echo(
            f"{name:<8} {measures.rows:>10,} rows {len(plan.study.datasets[name].variables):>4} variables"
        )
    typer.echo(f"Written to {out}")
