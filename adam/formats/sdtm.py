"""A folder of SDTM, as domains: split files joined, supplemental qualifiers merged, dates in ISO 8601."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from adam.errors import InputError, suggest
from adam.formats import qualifiers
from adam.formats.columns import Positions, Type, repeat, type_of
from adam.formats.compact import expand_frame, stack
from adam.formats.data_files import dataset_files, only_file, read_chunks, read_dataset, read_header
from adam.formats.dataset import Attributes, Dataset
from adam.formats.folders import dataset_name
from adam.formats.frames import frame_of, wanted
from adam.formats.naming import is_adam
from adam.formats.options import NO_OPTIONS, ReadOptions
from adam.formats.sdtm_types import standard

_OTHER_OWNERS = frozenset({"POOLID", "APID", "SPDEVID"})


class SdtmFolder:
    """Files are opened only when their domain is asked for, so a fault in an unused one stops nothing."""

    def __init__(self, folder: Path, options: ReadOptions = NO_OPTIONS) -> None:
        self.folder, self.options = folder, options
        self._paths = dataset_files(folder)
        self._headers: dict[Path, Dataset] = {}
        self._namings: dict[Path, pd.DataFrame] = {}

    def domains(self) -> list[str]:
        return sorted(self._parts)

    def files(self, domain: str) -> list[Path]:
        """The domain's own files, then those of its supplemental qualifiers."""
        return [*self._own_files(domain.upper()), *self._supp_files(domain.upper())]

    def header(self, domain: str) -> Dataset:
        """The domain without rows. Its qualifiers are text variables after its own."""
        domain = domain.upper()
        own = _joined(domain, {path: self.file_header(path) for path in self._own_files(domain)})
        labels = self._qualifiers(domain, own.frame.columns)
        blank = {name: pd.Series(dtype="str") for name in labels}
        return _with_qualifiers(own, blank, labels)

    def read(self, domain: str, columns: Collection[str] | None = None) -> Dataset:
        """The domain, or those of `columns` that it has."""
        domain = domain.upper()
        needs, labels = self.needs(domain, columns), self._wanted_qualifiers(domain, columns)
        parts = {path: self._read_part(path, domain, needs[path]) for path in self._own_files(domain)}
        dataset = _joined(domain, parts)
        if labels:
            supps = {path: self._supp(path, domain) for path in self._supp_files(domain)}
            dataset = _with_qualifiers(dataset, _qualifier_columns(dataset, parts, supps, labels), labels)
        return replace(dataset, frame=dataset.frame[wanted(dataset.frame.columns, columns)])

    def needs(self, domain: str, columns: Collection[str] | None) -> dict[Path, Collection[str] | None]:
        """The files that `read` opens for these columns, and the variables that it takes from each."""
        supps = self._supp_files(domain) if self._wanted_qualifiers(domain, columns) else []
        identifiers = {name for path in supps for name in self._naming(path, domain)["IDVAR"].dropna()}
        needed = None if columns is None else {*columns, *identifiers, "USUBJID"}
        return {
            **dict.fromkeys(self._own_files(domain), needed),
            **dict.fromkeys(supps, qualifiers.VARIABLES),
        }

    def _load(self, path: Path, columns: Collection[str] | None) -> tuple[Dataset, Positions]:
        """A file's rows, and the place of each in the file. A part of a pooled study loads only some."""
        dataset = standard(read_dataset(path, self.options, columns=columns), path, self.options)
        return dataset, np.arange(len(dataset.frame))

    @cached_property
    def _parts(self) -> dict[str, list[str]]:
        """The datasets that make each domain. LBCH and LBHE are parts of LB if they have LB's variables."""
        parts: dict[str, list[str]] = {}
        for name, paths in self._paths.items():
            if not name.startswith("SUPP"):
                is_split = (
                    len(name) in (3, 4) and not is_adam(name) and self._has_sequence(paths[0], name[:2])
                )
                parts.setdefault(name[:2] if is_split else name, []).append(name)
        return parts

    def _has_sequence(self, path: Path, domain: str) -> bool:
        return not {f"{domain}SEQ", f"{domain}TESTCD"}.isdisjoint(self.file_header(path).frame.columns)

    def _own_files(self, domain: str) -> list[Path]:
        if domain not in self._parts:
            found = suggest(domain, self._parts, most_listed=60) if self._parts else " It holds no datasets."
            raise InputError(
                f"There is no {domain} here. Add {domain.lower()}.xpt or .csv.{found}", self.folder
            )
        paths = [only_file(self._paths[name]) for name in self._parts[domain]]
        if len(paths) > 1 and domain in self._paths:
            names = ", ".join(path.name for path in paths[1:])
            message = (
                f"{paths[0].name} holds {domain}, and so do its parts: {names}. Keep the whole or the parts."
            )
            raise InputError(message, self.folder)
        return paths

    def _supp_files(self, domain: str) -> list[Path]:
        names = dict.fromkeys(f"SUPP{name}" for name in (domain, *self._parts[domain], "QUAL"))
        return [only_file(self._paths[name]) for name in names if name in self._paths]

    def file_header(self, path: Path) -> Dataset:
        if path not in self._headers:
            self._headers[path] = standard(
                read_header(path, replace(self.options, compact=False)), path, self.options
            )
        return self._headers[path]

    def _wanted_qualifiers(self, domain: str, columns: Collection[str] | None) -> dict[str, str]:
        own = {name for path in self._own_files(domain) for name in self.file_header(path).frame.columns}
        if columns is not None and {name.upper() for name in columns} <= own:
            return {}
        labels = self._qualifiers(domain, own)
        return {name: labels[name] for name in wanted(labels, columns)}

    def _qualifiers(self, domain: str, own: Collection[str]) -> dict[str, str]:
        """Each qualifier's label, in order of name. A variable of the same name comes first."""
        labels: dict[str, str] = {}
        for path in self._supp_files(domain):
            rows = self._naming(path, domain)
            labels |= rows["QLABEL"].fillna("").groupby(rows["QNAM"]).max().to_dict()
        return {name: label for name, label in sorted(labels.items()) if name not in own}

    def _naming(self, path: Path, domain: str) -> pd.DataFrame:
        """The distinct names, labels and identifying variables of a file's qualifiers."""
        if path not in self._namings:
            if absent := [name for name in qualifiers.NEEDED if name not in self.file_header(path).frame]:
                raise InputError(f"Supplemental qualifiers need the variable {absent[0]}. Add it.", path)
            chunks = read_chunks(path, self.options, qualifiers.NAMING)
            distinct = [expand_frame(chunk.frame.drop_duplicates()) for chunk in chunks]
            self._namings[path] = pd.concat(distinct, ignore_index=True)
        return qualifiers.tidy(self._namings[path], domain)

    def _supp(self, path: Path, domain: str) -> pd.DataFrame:
        dataset, places = self._load(path, qualifiers.VARIABLES)
        rows = qualifiers.tidy(dataset.frame, domain)
        return rows.set_axis(places[rows.index])

    def _read_part(self, path: Path, domain: str, columns: Collection[str] | None) -> Dataset:
        dataset, places = self._load(path, columns)
        if "USUBJID" not in dataset.frame:
            return dataset
        subjects = dataset.frame["USUBJID"].set_axis(places)
        # Comments and relations may be about the study, and some findings about a pool or a device.
        if domain not in ("CO", "RELREC") and _OTHER_OWNERS.isdisjoint(self.file_header(path).frame.columns):
            _refuse_subjects(subjects, subjects.isna(), path, "Fill it in, or remove the record.")
        if domain == "DM":
            _refuse_subjects(subjects, subjects.duplicated(), path, "is in DM twice. Keep one record.")
        elif self._subjects is not None and (strangers := set(subjects.dropna().unique()) - self._subjects):
            complaint = "is not in DM. Add the subject to DM, or correct USUBJID."
            _refuse_subjects(subjects, subjects.isin(strangers), path, complaint)
        return dataset

    @cached_property
    def _subjects(self) -> set[str] | None:
        if "DM" not in self._parts:
            return None
        subjects = self.read("DM", ["USUBJID"]).frame.get("USUBJID")
        if subjects is None:
            raise InputError("DM needs the variable USUBJID. Add it.", self._own_files("DM")[0])
        return set(subjects)


def _refuse_subjects(subjects: pd.Series, faulty: pd.Series, path: Path, complaint: str) -> None:
    if faulty.any():
        names = subjects[faulty].unique()
        subject = "USUBJID is empty." if pd.isna(names[0]) else f"Subject {names[0]}"
        others = f"Also: {', '.join(names[1:6])}{' ...' if len(names) > 6 else ''}" if len(names) > 1 else ""
        raise InputError(f"{subject} {complaint}", f"{path}, record {faulty.idxmax() + 1}", others)


def _with_qualifiers(dataset: Dataset, columns: dict[str, pd.Series], labels: dict[str, str]) -> Dataset:
    attributes = {**dataset.attributes, **{name: Attributes(labels[name]) for name in columns}}
    frame = frame_of({**dict(dataset.frame.items()), **columns}, len(dataset.frame))
    return replace(dataset, frame=frame, attributes=attributes)


def _qualifier_columns(
    dataset: Dataset,
    parts: Mapping[Path, Dataset],
    supps: Mapping[Path, pd.DataFrame],
    names: Collection[str],
) -> dict[str, pd.Series]:
    """SUPPLB qualifies any record of LB, and SUPPLBCH only those that came from LBCH."""
    if "USUBJID" not in dataset.frame:
        raise InputError("A domain with supplemental qualifiers needs USUBJID. Add it.", next(iter(parts)))
    rows, start = {}, 0
    for path, part in parts.items():
        rows[f"SUPP{dataset_name(path)}"] = slice(start, start + len(part.frame))
        start += len(part.frame)
    columns = dict.fromkeys(names, repeat(None, Type.TEXT, len(dataset.frame)))
    for path, supp in supps.items():
        parent = dataset.frame[rows.get(dataset_name(path), slice(None))]
        for name in names:
            columns[name] = qualifiers.merge(columns[name], parent, supp[supp["QNAM"] == name], str(path))
    return columns


def _joined(domain: str, parts: Mapping[Path, Dataset]) -> Dataset:
    """The parts of a split domain, one below the other. A variable that a part lacks is missing there."""
    first, *others = parts.values()
    if not others:
        return replace(first, name=domain)
    types: dict[str, Type] = {}
    attributes: dict[str, Attributes] = {}
    for path, part in parts.items():
        for name, column in part.frame.items():
            if types.setdefault(name, type_of(column)) is not type_of(column):
                message = f"{name} is {type_of(column)} here, and {types[name]} in another part of {domain}."
                raise InputError(f"{message} Give it one type.", path)
            given = (attributes.get(name, Attributes()), part.attributes_of(name))
            attributes[name] = max(given, key=lambda each: (each.length or 0, bool(each.label)))
    frames = [part.frame for part in parts.values()]
    columns = {
        name: stack([_or_missing(frame, name, kind) for frame in frames]) for name, kind in types.items()
    }
    return Dataset(domain, frame_of(columns, sum(map(len, frames))), first.label, attributes)


def _or_missing(frame: pd.DataFrame, name: str, kind: Type) -> pd.Series:
    return frame[name] if name in frame else repeat(None, kind, len(frame))
