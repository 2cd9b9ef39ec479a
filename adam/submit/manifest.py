"""manifest.json: what a build read and wrote, and with which software."""

import hashlib
import json
import platform
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from pathlib import Path

from adam.build.planning import Plan
from adam.formats.clock import run_time
from adam.formats.folders import visible
from adam.formats.sdtm import SdtmFolder
from adam.spec.model import FORMAT_VERSION

_PACKAGES = ("adamwright", "numpy", "pandas", "pandera", "pyarrow")


def _hashes(files: Iterable[Path], known: Mapping[Path, str], within: Path | None = None) -> dict[str, str]:
    def sha256(path: Path) -> str:
        if path in known:
            return known[path]
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()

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
    spec = visible(study.path) if study.path.is_dir() else [study.path]
    manifest = {
        "format_version": FORMAT_VERSION,
        "created": run_time().strftime("%Y-%m-%dT%H:%M:%SZ"),
        "versions": {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES},
        "hash": "sha256",
        "spec": _hashes([*spec, study.folder / "functions.py"], known),
        "inputs": _hashes((file for domain in plan.domains for file in sdtm.files(domain)), known),
        "outputs": _hashes(folder.rglob("*"), known, within=folder),
    }
    (folder / "manifest.json").write_bytes(json.dumps(manifest, indent=2).encode() + b"\n")
