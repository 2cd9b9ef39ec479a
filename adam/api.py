"""The Python face of a study."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from adam import pipeline
from adam.build.planning import make_plan
from adam.errors import InputError, Problems, suggest
from adam.formats.compact import expand_frame
from adam.language import SUBJECT
from adam.spec import model
from adam.spec.reader import read_study

if TYPE_CHECKING:
    from pandera.pandas import DataFrameSchema


class Study:
    """A study whose workbook has been read. Get one from `load_study`."""

    def __init__(self, spec: model.Study) -> None:
        self._spec = spec

    @property
    def datasets(self) -> list[str]:
        """The names of the datasets that a build gives."""
        return [name for name, dataset in self._spec.datasets.items() if dataset.is_written]

    def build(self, sdtm: str | PathLike[str] | None = None) -> dict[str, pd.DataFrame]:
        """Derives and validates every dataset, and writes nothing. `sdtm` defaults to the study's own."""
        source = pipeline.open_sdtm(self._spec, None if sdtm is None else Path(sdtm))
        problems = Problems()
        plan = make_plan(self._spec, source, problems)
        problems.raise_any()
        return {name: expand_frame(dataset.frame) for name, dataset in pipeline.derive(plan, source).items()}

    def schema(self, dataset: str, adsl: pd.DataFrame | None = None) -> "DataFrameSchema":
        """A dataset's pandera schema. Given `adsl`, it also requires each subject to be there."""
        from adam.validate.schemas import dataset_schema

        if dataset.upper() not in self.datasets:
            raise InputError(
                f"The study has no dataset {dataset}.{suggest(dataset, self.datasets)}", self._spec.path
            )
        subjects = None if adsl is None else adsl[SUBJECT]
        return dataset_schema(
            self._spec.datasets[dataset.upper()], self._spec.settings.output_encoding, subjects
        )


def load_study(folder: str | PathLike[str], *, allow_python: bool = False) -> Study:
    """Reads a study's ADaM workbook. Its `functions.py` runs only with `allow_python`."""
    problems = Problems()
    spec = read_study(Path(folder), problems, allow_python)
    problems.raise_any()
    return Study(spec)
