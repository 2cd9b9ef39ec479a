"""Runs the checks on a folder, and applies the workbook's waivers to what they find."""

from dataclasses import dataclass, replace
from pathlib import Path

from adam.errors import Problems, suggest
from adam.formats.sheets import Row
from adam.language import SUBJECT
from adam.spec.model import Study
from adam.spec.reader import read_study
from adam.validate.checks import CHECKS
from adam.validate.checks.model import Check, Fault
from adam.validate.checks.workbook import UNUSED_WAIVER
from adam.validate.stored import texts
from adam.validate.submission import Submission, open_submission

KEPT_ROWS = 100


@dataclass(frozen=True)
class Finding:
    """`count` rows fail. `rows` has the first of them, by column; `Row` counts the file's rows from 1."""

    check: Check
    dataset: str
    variable: str
    note: str
    file: Path
    count: int
    rows: dict[str, list[str | None]]
    waiver: str = ""

    @property
    def place(self) -> str:
        return ".".join(filter(None, (self.dataset, self.variable))) or self.file.name

    @property
    def status(self) -> str:
        return "waived" if self.waiver else self.check.severity


@dataclass(frozen=True)
class Report:
    datasets: list[str]
    findings: list[Finding]
    skipped: list[Check]
    strict: bool

    def fails(self, finding: Finding) -> bool:
        return finding.status == "error" or (self.strict and finding.status == "warning")

    @property
    def passed(self) -> bool:
        return not any(map(self.fails, self.findings))

    def count(self, status: str) -> int:
        return sum(finding.status == status for finding in self.findings)


@dataclass(frozen=True)
class Waiver:
    """An empty dataset or variable stands for any."""

    code: str
    dataset: str
    variable: str
    reason: str
    place: str

    def covers(self, finding: Finding) -> bool:
        return (
            self.code == finding.check.code
            and self.dataset in ("", finding.dataset)
            and self.variable in ("", finding.variable)
        )


def validate_folder(folder: Path, spec: Path | None, sdtm: Path | None, strict: bool) -> Report:
    problems = Problems()
    study = read_study(spec, problems) if spec else None
    waivers = _read_waivers(study, problems) if study else []
    problems.raise_any()
    submission = open_submission(folder, study, sdtm)
    skipped = [check for check in CHECKS.values() if not check.can_run(submission)]
    found = find_all(submission)
    findings = [
        replace(finding, waiver=next((each.reason for each in waivers if each.covers(finding)), ""))
        for finding in found
    ]
    for waiver in waivers:
        if CHECKS[waiver.code] not in skipped and not any(map(waiver.covers, found)):
            fault = Fault(waiver.variable, f"{waiver.place} waives {waiver.code}.", dataset=waiver.dataset)
            findings.append(_finding(UNUSED_WAIVER, fault, submission))
    return Report(list(submission.targets), findings, skipped, strict)


def find_all(submission: Submission) -> list[Finding]:
    return [
        _finding(check, fault, submission)
        for check in CHECKS.values()
        if check.can_run(submission)
        for fault in check.faults(submission)
    ]


def _finding(check: Check, fault: Fault, submission: Submission) -> Finding:
    target = submission.targets.get(fault.dataset)
    file = target.path if target else submission.folder
    if check is UNUSED_WAIVER and submission.study:
        file = submission.study.path
    elif not target and check.needs == "define" and submission.define:
        file = submission.define.path
    count, rows = 0, {}
    if target and fault.rows is not None:
        count, first = len(fault.rows), fault.rows[:KEPT_ROWS]
        columns = {name: target.frame[name] for name in target.named(f"{SUBJECT}|PARAMCD")} | dict(
            fault.shown
        )
        numbers: list[str | None] = [str(row + 1) for row in first]
        rows = {"Row": numbers} | {name: texts(column.iloc[first]) for name, column in columns.items()}
    return Finding(check, fault.dataset, fault.variable, fault.note, file, count, rows)


def _read_waivers(study: Study, problems: Problems) -> list[Waiver]:
    waivers = []
    # Under a misspelt heading, a dataset or variable would count as empty, and so stand for any.
    for row in study.workbook.optional("Waivers").rows("Code", "Dataset", "Variable", "Reason"):
        with problems.collect():
            waivers.append(_waiver(row))
    return waivers


def _waiver(row: Row) -> Waiver:
    code, dataset, variable = (row[heading].text.upper() for heading in ("Code", "Dataset", "Variable"))
    if code not in CHECKS or code == UNUSED_WAIVER.code:
        hint = suggest(code, CHECKS.keys() - {UNUSED_WAIVER.code}) or " Copy one from the report."
        raise row["Code"].error(f"'{code}' is not the code of a check that can be waived.{hint}")
    if not row["Reason"].text:
        raise row["Reason"].error("A waiver needs its reason. Say why the finding is acceptable.")
    return Waiver(code, dataset, variable, row["Reason"].text, row["Code"].place)
