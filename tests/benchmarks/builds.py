"""Times whole builds and the commands' help: `python -m tests.benchmarks.builds FOLDER [NAME ...]`.

FOLDER keeps the cloned pilot between runs; `pooled` and `split` need 40 GB there. It runs on Linux.
"""

import hashlib
import os
import subprocess
import sys
import time
import timeit
from pathlib import Path
from statistics import median

import pyreadstat

from tests.support import ROOT

PILOT_SPEC = ROOT / "metadata" / "cdisc_pilot"
LABORATORY = ROOT / "tests" / "benchmarks" / "laboratory"
REWRITE = """
import pyreadstat, sys, time
start = time.perf_counter()
frame, _ = pyreadstat.read_xport(sys.argv[1], disable_datetime_conversion=True)
pyreadstat.write_xport(frame, sys.argv[2], file_format_version=5)
print(time.perf_counter() - start)
"""


def timed(*arguments):
    """The seconds that Python takes with these arguments, and the most gigabytes of any of its processes."""
    os.sync()  # so that an earlier run's files are not being written meanwhile
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL, cwd=ROOT)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{arguments} failed")
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e9


def summarised(seconds):
    spread = f" (from {min(seconds):.1f} to {max(seconds):.1f})" if len(seconds) > 1 else ""
    return f"{median(seconds):.1f} s{spread}"


def cloned(folder, times):
    # In a process of its own, so that its memory is given back.
    subprocess.run(
        [sys.executable, "-m", "tests.benchmarks.cloning", str(times), folder / f"sdtm{times}"],
        check=True,
        cwd=ROOT,
    )
    return folder / f"sdtm{times}"


def build(study, folder, times, *options, runs=1):
    """The median of the runs' seconds."""
    command = (
        "-m",
        "adam",
        "build",
        study,
        "--sdtm",
        cloned(folder, times),
        "--out",
        folder / "out",
        *options,
    )
    seconds, memory = zip(*(timed(*command) for _ in range(runs)), strict=True)
    print(f"{study.name}, {times} times", *options, f"{summarised(seconds)}, {max(memory):.2f} GB")
    return median(seconds)


def beside_pyreadstat(study, folder):
    ours = build(study, folder, 10, runs=5)
    command = [sys.executable, "-c", REWRITE, folder / "out" / "adlb.xpt", folder / "rewritten.xpt"]
    theirs = float(subprocess.run(command, check=True, capture_output=True).stdout)
    (folder / "rewritten.xpt").unlink()
    print(f"pyreadstat rewrites its ADLB in {theirs:.1f} s; the build takes {ours / theirs:.2f} of that")


def pilot(folder):
    beside_pyreadstat(PILOT_SPEC, folder)


def laboratory(folder):
    build(LABORATORY, folder, 1, runs=5)
    beside_pyreadstat(LABORATORY, folder)


def plain_and_in_parts(study, folder):
    small = build(study, folder, 10, runs=3)
    print(f"{build(study, folder, 100) / small:.1f} times the 10-times build")
    plain = (folder / "out" / "manifest.json").read_text()
    build(study, folder, 100, "--workers", "2")
    print("same bytes:", (folder / "out" / "manifest.json").read_text() == plain)


def pooled(folder):
    plain_and_in_parts(PILOT_SPEC, folder)


def split(folder):
    """The laboratory dataset at 100 times is over 5 GB."""
    plain_and_in_parts(LABORATORY, folder)
    parts = sorted((folder / "out" / "split").iterdir())
    print("split into", ", ".join(f"{part.name} of {part.stat().st_size:,} bytes" for part in parts))
    print("same rows:", hash_of_rows(parts) == hash_of_rows([folder / "out" / "adlb.xpt"]))


def hash_of_rows(paths):
    """Found without our reader. The padding is shorter than one of these rows."""
    digest = hashlib.sha256()
    for path in paths:
        width = sum(pyreadstat.read_xport(path, metadataonly=True)[1].variable_storage_width.values())
        with path.open("rb") as stream:
            stream.seek(stream.read(100_000).index(b"HEADER RECORD*******OBS") + 80)
            while block := stream.read(10_000 * width):
                digest.update(block[: len(block) // width * width])
    return digest.hexdigest()


def pack(folder):
    study, sdtm = ROOT / "metadata" / "bladder", ROOT / "sdtm_fixtures" / "bladder"
    timed("-m", "adam", "build", study, "--sdtm", sdtm, "--out", folder / "bladder")
    for jobs, runs in ((1, 1), (2, 5)):
        places = ("--adam", folder / "bladder", "--out", folder / f"pack{jobs}")
        seconds = [timed("-m", "tlf", "build", study, *places, "--jobs", jobs)[0] for _ in range(runs)]
        print(f"bladder's pack with --jobs {jobs}: {summarised(seconds)}")
    print("same bytes:", len({(folder / f"pack{jobs}" / "pack.pdf").read_bytes() for jobs in (1, 2)}) == 1)


def start_up(_):
    def least(*arguments):
        command = [sys.executable, *arguments]
        return min(
            timeit.repeat(
                lambda: subprocess.run(command, check=True, capture_output=True), number=1, repeat=5
            )
        )

    baseline = least("-c", "import pandas")
    for command in ("adam", "tlf"):
        print(f"{command} --help takes {least('-m', command, '--help') / baseline:.2f} of importing pandas")


if __name__ == "__main__":
    os.environ["SOURCE_DATE_EPOCH"] = "1700000000"
    # An installed package has its bytecode, which a clone may lack.
    subprocess.run([sys.executable, "-m", "compileall", "-q", "adam", "tlf"], check=True, cwd=ROOT)
    benchmarks = {each.__name__: each for each in (start_up, pack, pilot, laboratory, pooled, split)}
    for name in sys.argv[2:] or benchmarks:
        benchmarks[name](Path(sys.argv[1]).absolute())
