"""The steps from a study folder to valid datasets, shared by the commands and the Python API."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from adam.build.planning import Plan, make_plan
from adam.build.running import Run
from adam.build.sources import Sdtm
from adam.errors import InputError, Problems
from adam.formats.dataset import Dataset
from adam.formats.folders import visible
from adam.formats.sdtm import SdtmFolder
from adam.spec.model import Study
from adam.spec.reader import read_study


def open_sdtm(study: Study, folder: Path | None) -> SdtmFolder:
    folder = folder or study.folder / "sdtm"
    if not folder.is_dir():
        raise InputError(
            "There is no such folder. Put the SDTM files there, or name theirs with --sdtm.", folder
        )
    return SdtmFolder(folder, replace(study.settings.reading, compact=True))


def check(
    folder: Path, sdtm: Path | None, *, allow_python: bool = False, need_sdtm: bool = True
) -> tuple[Plan, SdtmFolder | None]:
    """The study's plan and its SDTM, or one error with every mistake in the workbook."""
    problems = Problems()
    study = read_study(folder, problems, allow_python)
    source = None
    if need_sdtm or sdtm or ((folder / "sdtm").is_dir() and visible(folder / "sdtm")):
        with problems.collect():
            source = open_sdtm(study, sdtm)
    plan = make_plan(study, source, problems)
    problems.raise_any()
    return plan, source


def derive(plan: Plan, sdtm: Sdtm, announce: Callable[[str], None] = lambda _: None) -> dict[str, Dataset]:
    """The study's datasets, once all have passed their schemas. Their failures are reported together."""
    from adam.validate.schemas import check_schemas  # pandera takes a second to import

    datasets = {dataset.name: dataset for dataset in Run(plan, sdtm).derive(announce)}
    announce("Validating")
    check_schemas(plan.study, datasets)
    return {name: datasets[name] for name in plan.study.datasets if name in datasets}
