"""Writes a build's files, all or none."""

from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from adam.build.planning import Plan
from adam.errors import Problems
from adam.formats.dataset import Dataset
from adam.formats.odm import write_define
from adam.formats.publishing import publish
from adam.formats.sdtm import SdtmFolder
from adam.formats.xpt import Layout
from adam.submit.define import make_define
from adam.submit.manifest import write_manifest
from adam.submit.measures import Measures, layouts, measure
from adam.submit.transport import Hashes, write_transport

OWNER = "adam"


def write_outputs(
    plan: Plan, datasets: Mapping[str, Dataset], sdtm: SdtmFolder, out: Path, verified: bool
) -> dict[str, Measures]:
    study, problems = plan.study, Problems()
    encoding = study.settings.output_encoding
    measures = {name: measure(study.datasets[name], dataset, encoding) for name, dataset in datasets.items()}
    planned = layouts(study, datasets, measures)
    with publish(out, OWNER) as staging, with_companions(plan, planned, measures, sdtm, staging) as hashes:
        for name, dataset in datasets.items():
            with problems.collect():
                hashes |= write_transport(dataset, planned[name], staging / f"{name.lower()}.xpt", verified)
        problems.raise_any()
    return measures


@contextmanager
def with_companions(
    plan: Plan,
    planned: Mapping[str, Layout],
    measures: Mapping[str, Measures],
    sdtm: SdtmFolder,
    folder: Path,
) -> Iterator[Hashes]:
    """Adds all that goes with the transport files, which the block writes to `folder`.

    The block notes their hashes in what is yielded.
    """
    hashes: Hashes = {}
    with ThreadPoolExecutor(1) as pool:  # the stylesheet is slow, and can have another core
        described = pool.submit(lambda: write_define(make_define(plan, planned, measures), folder))
        yield hashes
    described.result()
    write_manifest(plan, sdtm, folder, hashes)
