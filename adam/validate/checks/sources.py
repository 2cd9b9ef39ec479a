"""The way back to SDTM: same name, same values; and sequence numbers that lead somewhere."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from adam.formats.columns import Positions, take
from adam.formats.terminal import warn
from adam.language import SUBJECT
from adam.validate.checks.kinds import contrast, failing
from adam.validate.checks.model import Fault, error, warning
from adam.validate.stored import unequal
from adam.validate.submission import Target, find_rows


@dataclass(frozen=True)
class _Link:
    """`rows` has each row's record in the domain, or -1. `key` is the variable that leads there."""

    domain: str
    key: str
    records: pd.DataFrame
    rows: Positions


def _link(target: Target, domain: str, *by: str) -> Iterator[_Link]:
    if not target.has(*by):
        return
    records = target.submission.domain(domain)
    if records is not None and set(by) <= set(records.columns):
        found = find_rows([target[name] for name in by], [records[name] for name in by])
        yield _Link(domain, by[-1], records, found)
    else:  # no finding, since a study may make up a name that only looks like a domain's
        warn(
            f"{target.path}: The SDTM has no {domain} with {' and '.join(by)}, so these rows are not checked "
            f"against it. If they come from {domain}, add its file."
        )


def _subject_links(target: Target) -> Iterator[_Link]:
    """The other datasets are held to ADSL, so a fault of ADSL is reported once."""
    if target.name == "ADSL" or not target.submission.adsl:
        yield from _link(target, "DM", SUBJECT)


def _record_links(target: Target) -> Iterator[_Link]:
    for name in target.named("[A-Z]{2}SEQ"):
        yield from _link(target, name[:2], SUBJECT, name)


def _unlinked(target: Target, links: Iterator[_Link]) -> Iterator[Fault]:
    for link in links:
        yield failing(target, (link.rows < 0) & target[link.key].notna(), link.key)


def _copied(target: Target, link: _Link) -> list[str]:
    """VISIT and the like belong to a domain only if it is the dataset's one source."""
    is_only = link.domain == "DM" or len(target.named("[A-Z]{2}SEQ")) == 1
    shared = [name for name in link.records.columns if target.has(name) and name not in (SUBJECT, link.key)]
    return [name for name in shared if is_only or name.startswith(link.domain)]


def _changed(target: Target, links: Iterator[_Link]) -> Iterator[Fault]:
    """A derived row may keep the sequence number of its source, and have another visit."""
    observed = target["DTYPE"].isna() if target.has("DTYPE") else True
    for link in links:
        for name in _copied(target, link):
            due = take(link.records[name], link.rows)
            wrong = unequal(target[name], due) & (link.rows >= 0) & observed
            yield failing(target, wrong, name, *{link.key} - {SUBJECT}, beside={f"{link.domain}.{name}": due})


def _relabelled(target: Target) -> Iterator[Fault]:
    for link in (*_subject_links(target), *_record_links(target)):
        header = target.submission.domain_header(link.domain)
        for name in _copied(target, link):
            labels = target.label(name), header.label(name)
            if all(labels) and (note := contrast(*labels, link.domain)):
                yield Fault(name, note)


def _cited(target: Target) -> Iterator[tuple[str, pd.Series, list[str] | None]]:
    """Each value of SRCDOM, its rows, and its variables if it is known. Without SDTM, only ADaM is."""
    sdtm, datasets = target.submission.sdtm, target.submission.targets
    for source in target["SRCDOM"].dropna().unique() if target.has("SRCDOM") else ():
        here, domain = target["SRCDOM"] == source, source.removeprefix("SUPP")
        if source in datasets:
            yield source, here, list(datasets[source].frame.columns)
        elif sdtm and domain in sdtm.domains():
            yield source, here, [*sdtm.header(domain).frame.columns, *(["QVAL"] if domain != source else [])]
        elif sdtm or source.startswith("AD"):
            yield source, here, None


def _unknown_source(target: Target) -> Iterator[Fault]:
    unknown = [source for source, _, names in _cited(target) if names is None]
    if unknown:
        yield failing(target, target["SRCDOM"].isin(unknown), "SRCDOM")


def _unknown_variable(target: Target) -> Iterator[Fault]:
    if target.has("SRCVAR", "SRCDOM"):
        wrong = [here & ~target["SRCVAR"].isin(names) for _, here, names in _cited(target) if names]
        yield failing(target, np.any(wrong, axis=0) & target["SRCVAR"].notna(), "SRCVAR", "SRCDOM")


def _unknown_record(target: Target) -> Iterator[Fault]:
    """In an ADaM dataset, SRCSEQ may be its ASEQ or the sequence number that it has from SDTM."""
    if not target.has("SRCSEQ", "SRCDOM", SUBJECT):
        return
    wrong = np.zeros(len(target.frame), dtype=bool)
    for source, here, _ in _cited(target):
        dataset = target.submission.targets.get(source)
        records = dataset.frame if dataset else target.submission.domain(source)
        if records is not None and SUBJECT in records:
            wanted = [target[SUBJECT][here], target["SRCSEQ"][here]]
            numbers = [name for name in records.columns if name.endswith("SEQ")]
            lost = [find_rows(wanted, [records[SUBJECT], records[name]]) < 0 for name in numbers]
            wrong[here] = np.all(lost, axis=0) if lost else False
    yield failing(target, wrong & target["SRCSEQ"].notna(), "SRCSEQ", "SRCDOM")


CHECKS = [
    error(
        "SDTM01",
        "A subject is not in DM.",
        "Correct USUBJID, or build again from this SDTM.",
        lambda target: _unlinked(target, _subject_links(target)),
        needs="sdtm",
    ),
    error(
        "SDTM02",
        "A value differs from that of DM's variable of the same name.",
        "Copy it unchanged, and put a changed value in a variable of another name.",
        lambda target: _changed(target, _subject_links(target)),
        needs="sdtm",
    ),
    error(
        "SDTM03",
        "A sequence number is not among the subject's records in its domain.",
        "Copy it unchanged, or build again from this SDTM.",
        lambda target: _unlinked(target, _record_links(target)),
        needs="sdtm",
    ),
    error(
        "SDTM04",
        "A value differs from that of the same variable in its SDTM record.",
        "Copy it unchanged, and put a changed value in a variable of another name.",
        lambda target: _changed(target, _record_links(target)),
        needs="sdtm",
    ),
    warning(
        "SDTM05",
        "A variable's label differs from that in SDTM.",
        "Keep SDTM's label.",
        _relabelled,
        needs="sdtm",
    ),
    warning(
        "SRC01",
        "SRCDOM names no dataset or domain.",
        "Name the one that the value came from.",
        _unknown_source,
    ),
    warning(
        "SRC02",
        "SRCVAR names no variable of SRCDOM.",
        "Name the one that the value came from.",
        _unknown_variable,
    ),
    error(
        "SRC03",
        "SRCSEQ is not among the subject's records in SRCDOM.",
        "Take it from the record that the value came from.",
        _unknown_record,
    ),
]
