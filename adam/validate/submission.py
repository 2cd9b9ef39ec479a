"""What is validated: a folder's datasets, and the define.xml, SDTM and workbook that they should match."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from adam.errors import InputError, Problems
from adam.formats.columns import Positions, Type, take, type_of
from adam.formats.data_files import ENDINGS, find_datasets, read_dataset, read_header
from adam.formats.folders import dataset_name, visible
from adam.formats.options import NO_OPTIONS, ReadOptions
from adam.formats.sdtm import SdtmFolder
from adam.formats.sheets import fold
from adam.language import SUBJECT, keys
from adam.spec.model import ADSL, BDS, OCCDS, OTHER, DatasetSpec, Study
from adam.spec.standards import standard
from adam.validate.define_file import Define, Group, find_define
from adam.validate.stored import Stored, alike, as_stated

# The endings that ADaM reserves. Elapsed times and ordinary words only look as if they had one.
RELATIVE_DAY = r"(?!\w*(?:BODY|STUDY|READY|REMEDY)$)\w+DY"
_ENDINGS = {
    Type.DATETIME: r"\w+DTM",
    Type.DATE: r"\w+DT",
    Type.TIME: r"(?!\w*ELTM$)\w+TM",
    Type.TEXT: r"\w+(FL|DTF|TMF|DTC)",
    Type.NUMBER: rf"\w+FN|{RELATIVE_DAY}",
}
_CLASSES = {"BDS": BDS, BDS: BDS, "OCCDS": OCCDS, OCCDS: OCCDS, OTHER: OTHER}


@cache
def type_by_ending(name: str) -> Type | None:
    return next((kind for kind, pattern in _ENDINGS.items() if re.fullmatch(pattern, name)), None)


def due_type(name: str) -> Type | None:
    """The type that a variable of this name must have, if the standard says."""
    entry = standard(name)
    if type_by_ending(name) or not entry:
        return type_by_ending(name)
    return Type.TEXT if entry.data_type == "text" else Type.NUMBER


@dataclass(eq=False)
class Submission:
    folder: Path
    define: Define | None = None
    sdtm: SdtmFolder | None = None
    study: Study | None = None
    targets: dict[str, "Target"] = field(default_factory=dict)
    _domains: dict[str, pd.DataFrame] = field(default_factory=dict)

    @property
    def adsl(self) -> "Target | None":
        adsl = self.targets.get("ADSL")
        return adsl if adsl and SUBJECT in adsl.columns else None

    def domain(self, name: str) -> pd.DataFrame | None:
        """An SDTM domain's sequence numbers, and those of its own variables that ADaM has too."""
        if not self.sdtm or name not in self.sdtm.domains():
            return None
        if name not in self._domains:
            used = {variable for target in self.targets.values() for variable in target.frame.columns}
            wanted = (used | {SUBJECT, f"{name}SEQ"}) & set(self.domain_header(name).frame.columns)
            self._domains[name] = self.sdtm.read(name, wanted).frame
        return self._domains[name]

    def domain_header(self, name: str) -> Stored:
        """Without supplemental qualifiers, whose names the standard does not reserve."""
        assert self.sdtm
        path = self.sdtm.files(name)[0]
        return Stored(path, read_header(path, self.sdtm.options))


@dataclass(eq=False)
class Target(Stored):
    """One dataset under validation. It keeps what many checks need, such as the groups of its rows."""

    submission: Submission
    _ranks: dict[str, Positions] = field(default_factory=dict)
    _groups: dict[tuple[str, ...], Positions] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return dataset_name(self.path)

    @property
    def defined(self) -> Group | None:
        return self.submission.define.groups.get(self.name) if self.submission.define else None

    @property
    def spec(self) -> DatasetSpec | None:
        spec = self.submission.study.datasets.get(self.name) if self.submission.study else None
        return spec if spec and spec.is_written else None

    @cached_property
    def class_(self) -> str:
        """As the workbook or define.xml states it, or else as the variables show."""
        stated = self.spec.class_ if self.spec else self.defined.class_ if self.defined else ""
        if self.name == "ADSL":
            return ADSL
        if stated in _CLASSES:
            return _CLASSES[stated]
        if self.named("PARAM|PARAMCD|AVALC?"):
            return BDS
        return OCCDS if self.named("[A-Z]{2}(TERM|TRT)") else OTHER

    @cached_property
    def columns(self) -> Mapping[str, pd.Series]:
        """The variables whose values can be checked. One of a wrong type is reported for that alone."""
        usable = {}
        for name, column in self.frame.items():
            due = due_type(name)
            if due and type_of(column) is not due and (not self.has_types or column.isna().all()):
                column = as_stated(column, due)
            if due in (None, type_of(column)):
                usable[name] = column
        return usable

    def __getitem__(self, name: str) -> pd.Series:
        return self.columns[name]

    def has(self, *names: str) -> bool:
        return all(name in self.columns for name in names)

    def named(self, pattern: str) -> list[str]:
        """The variables, of any type, whose whole names match."""
        return [name for name in self.frame.columns if re.fullmatch(pattern, name)]

    def matching(self, pattern: str, *partners: str) -> Iterator[tuple[str, ...]]:
        r"""Each variable that matches and has its partners: `(\w+)FN` and `\1FL` give SAFFN with SAFFL."""
        for name in self.columns:
            if match := re.fullmatch(pattern, name):
                names = (name, *map(match.expand, partners))
                if self.has(*names):
                    yield names

    def ranks(self, name: str) -> Positions:
        if name not in self._ranks:
            with np.errstate(invalid="ignore"):
                self._ranks[name] = keys.ranks(self.frame[name])
        return self._ranks[name]

    def groups(self, *names: str) -> Positions:
        """Each row's group by those of the variables that the dataset has."""
        present = tuple(name for name in names if name in self.frame)
        if present not in self._groups:
            self._groups[present] = keys.group_numbers(list(map(self.ranks, present)), len(self.frame))
        return self._groups[present]

    @cached_property
    def adsl_rows(self) -> Positions | None:
        """Each row's row in ADSL, or -1."""
        adsl = self.submission.adsl
        return find_rows([self[SUBJECT]], [adsl[SUBJECT]]) if adsl and self.has(SUBJECT) else None

    def of_subject(self, name: str) -> pd.Series | None:
        """A variable of ADSL on this dataset's rows."""
        adsl = self.submission.adsl
        if adsl is None or self.adsl_rows is None or not adsl.has(name):
            return None
        return take(adsl[name], self.adsl_rows)


def shared_groups(left: Sequence[pd.Series], right: Sequence[pd.Series]) -> tuple[Positions, Positions]:
    """Group numbers for two sets of rows, equal where the keys are."""
    joined = [pd.concat(alike(*pair), ignore_index=True) for pair in zip(left, right, strict=True)]
    with np.errstate(invalid="ignore"):
        groups = keys.group_numbers([keys.ranks(column) for column in joined], len(joined[0]))
    return groups[: len(left[0])], groups[len(left[0]) :]


def find_rows(wanted: Sequence[pd.Series], among: Sequence[pd.Series]) -> Positions:
    """For each wanted key, the first row that has it, or -1."""
    left, right = shared_groups(wanted, among)
    return keys.first_of_each(right, len(left) + len(right))[left]


def _is_workbook(path: Path) -> bool:
    return fold(path.stem) in ("adamspec", "tlfspec")


def dataset_paths(folder: Path, in_study: str = "out/adam") -> dict[str, Path]:
    """`in_study` is where a study keeps the wanted datasets, for a user who names the study itself."""
    paths = find_datasets(folder)
    if workbook := next(filter(_is_workbook, paths.values() or visible(folder)), None):
        remedy = f"Name its folder of datasets, such as {folder / in_study}."
        raise InputError(f"This is a study, since it holds {workbook.name}. {remedy}", folder)
    if paths:
        return paths
    message = f"There are no datasets here. Name a folder with files that end in {', '.join(ENDINGS)}."
    raise InputError(message, folder)


def _open_sdtm(given: Path | None, study: Study | None) -> SdtmFolder | None:
    """`adam init` leaves an empty sdtm folder in a study, whose SDTM may lie elsewhere."""
    options = study.settings.reading if study else NO_OPTIONS
    if given:
        dataset_paths(given, in_study="sdtm")
        sdtm = SdtmFolder(given, options)
        if "DM" not in sdtm.domains():
            raise InputError("There is no DM here. Give --sdtm the folder that holds the SDTM.", given)
        return sdtm
    if study and (own := study.folder / "sdtm").is_dir() and find_datasets(own):
        return SdtmFolder(own, options)
    return None


def open_submission(folder: Path, study: Study | None, sdtm: Path | None) -> Submission:
    paths = dataset_paths(folder)
    submission, problems = Submission(folder, study=study), Problems()
    with problems.collect():
        submission.define = find_define(folder)
    with problems.collect():
        submission.sdtm = _open_sdtm(sdtm, study)
    encoding = study.settings.output_encoding if study else "utf-8"
    options = NO_OPTIONS if encoding == "utf-8" else ReadOptions(encoding)
    for name, path in sorted(paths.items(), key=lambda item: item[0] != "ADSL"):
        with problems.collect():
            submission.targets[name] = Target(path, read_dataset(path, options), submission)
    problems.raise_any()
    return submission
