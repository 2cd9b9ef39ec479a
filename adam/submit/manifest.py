"""manifest.json: what a build read and wrote, and with which software."""

import json
import platform
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC
from importlib.metadata import version
from pathlib import Path

from adam.build.planning import Plan
from adam.formats.clock import run_time
from adam.formats.folders import file_hash
from adam.formats.sdtm import SdtmFolder
from adam.formats.workbooks import workbook_files
from adam.spec.model import FORMAT_VERSION

_PACKAGES = ("adamwright", "numpy", "pandas", "pandera", "pyarrow")


def _hashes(files: Iterable[Path], known: Mapping[Path, str], within: Path | None = None) -> dict[str, str]:
    def sha256(path: Path) -> str:
        return known.get(path) or file_hash(path)

    found = [path for path in sorted(set(files)) if path.is_file()]
    with ThreadPoolExecutor() as pool:
        return {
            path.relative_to(within or path.parent).as_posix(): digest
            for path, digest in zip(found, pool.map(sha256, found), strict=True)
        }


def write_manifest(plan: Plan, sdtm: SdtmFolder, folder: Path, known: Mapping[Path, str]) -> None:
    """Names files without their folders, so that it says nothing of the machine.

    `known` are the hashes of files that need not be read again.
    """
    study = plan.study
    manifest = {
        "format_version": FORMAT_VERSION,
        "created": run_time().astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
        "versions": {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES},
        "hash": "sha256",
        "spec": _hashes([*workbook_files(study.path), study.folder / "functions.py"], known),
        "inputs": _hashes((file for domain in plan.domains for file in sdtm.files(domain)), known),
        "outputs": _hashes(folder.rglob("*"), known, within=folder),
    }
    (folder / "manifest.json").write_bytes(json.dumps(manifest, indent=2).encode() + b"\n")
