"""Notices datasets that were built from an earlier state of the study's ADaM workbook."""

import json
from pathlib import Path

from adam.formats.folders import file_hash
from adam.formats.terminal import warn
from adam.formats.workbooks import workbook_files, workbooks_in


def warn_if_stale(study: Path, adam: Path) -> None:
    """Only `adam build` leaves the hashes to compare with, so other datasets get no warning."""
    built_from = _recorded_hashes(adam / "manifest.json")
    files = [file for workbook in workbooks_in(study, "adam-spec") for file in workbook_files(workbook)]
    if not built_from or not files:
        return
    now = {file.name: file_hash(file) for file in (*files, study / "functions.py") if file.is_file()}
    if changed := sorted(name for name in {*now, *built_from} if now.get(name) != built_from.get(name)):
        warn(f"{', '.join(changed)} changed after the datasets in {adam} were built. Run `adam build` again.")


def _recorded_hashes(manifest: Path) -> dict[str, str]:
    try:
        return dict(json.loads(manifest.read_bytes())["spec"])
    except (FileNotFoundError, ValueError, KeyError, TypeError):  # no manifest, or another program's
        return {}
