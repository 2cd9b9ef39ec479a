import errno
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path
from subprocess import PIPE

import pytest

from adam.errors import InputError
from adam.formats import publishing
from adam.formats.publishing import publish, refuse_unfinished
from adam.formats.system import exchange

OLD = {"a.xpt": "old", "stale.xpt": "old", "rtf/t.rtf": "old", "gone/t.rtf": "old"}
NEW = {"a.xpt": "new", "added.xpt": "new", "rtf/t.rtf": "new"}
MINE = {"notes.txt": "mine", "rtf/mine.rtf": "mine"}

# Dies without any clean-up just before its nth change to the disk.
KILLED_RUN = f"""
import itertools, os, sys
from pathlib import Path
from adam.formats import publishing
steps = itertools.count()
changes = ("open", "os.rename", "os.remove", "os.mkdir", "os.rmdir", "os.link", "ctypes.dlopen")
if sys.argv[3] == "False":
    publishing.exchange = lambda *folders: False
sys.addaudithook(lambda event, _: event in changes and next(steps) == int(sys.argv[2]) and os._exit(9))
with publishing.publish(Path(sys.argv[1]), "adam") as staging:
    (staging / "rtf").mkdir()
    for name, text in {NEW}.items():
        (staging / name).write_text(text)
"""


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def build(folder, files, owner="adam", **options):
    with publish(folder, owner, **options) as staging:
        write(staging, files)


def held(folder):
    files = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()}
    return {name: path.read_text() for name, path in files.items() if not name.startswith(".")}


def with_old_set(folder):
    build(folder, OLD)
    write(folder, MINE)
    return folder


@pytest.fixture(params=[True, False], ids=["exchange", "journal"])
def exchanges(request, tmp_path, monkeypatch):
    if not request.param:
        monkeypatch.setattr(publishing, "exchange", lambda *folders: False)
    else:
        write(tmp_path, {"probe/a/x": "", "probe/b/x": ""})
        if not exchange(tmp_path / "probe/a", tmp_path / "probe/b"):
            pytest.skip("this system cannot exchange two folders")
    return request.param


@pytest.fixture
def out(tmp_path, exchanges):
    return with_old_set(tmp_path / "study" / "out")


def test_the_new_set_replaces_the_old_in_the_same_folder(out):
    identity = out.stat()
    build(out, {"pack.pdf": "tlf"}, owner="tlf")
    build(out, NEW)
    assert held(out) == NEW | MINE | {"pack.pdf": "tlf"}
    assert os.path.samestat(identity, out.stat())
    assert not (out / "gone").exists()
    assert list(out.parent.iterdir()) == [out]


def test_a_partial_run_keeps_the_rest_and_still_owns_it(out):
    build(out, NEW, keep_others=True)
    assert held(out) == OLD | NEW | MINE
    build(out, NEW)
    assert held(out) == NEW | MINE


def test_a_users_file_is_never_overwritten(out):
    with pytest.raises(InputError, match=r"notes.txt: No earlier build wrote this file"):
        build(out, NEW | {"notes.txt": "ours"})
    assert held(out) == OLD | MINE


def test_a_failed_run_changes_nothing(out):
    with pytest.raises(ZeroDivisionError), publish(out, "adam") as staging:
        write(staging, NEW)
        raise ZeroDivisionError
    assert held(out) == OLD | MINE
    assert list(out.parent.iterdir()) == [out]


def test_an_edited_list_removes_nothing_outside_the_folder(out):
    outside = out.parent / "precious.txt"
    outside.write_text("mine")
    (out / ".adamwright-adam.json").write_text(json.dumps({"files": [*OLD, "../precious.txt", str(outside)]}))
    build(out, NEW)
    assert outside.read_text() == "mine"


@pytest.mark.parametrize("operation", ["replace", "write_text", "mkdir"])
def test_a_disk_that_is_full_at_any_step(tmp_path, exchanges, monkeypatch, operation):
    real = getattr(Path, operation)
    for step in count():
        out, calls = with_old_set(tmp_path / str(step)), count()

        def failing(*arguments, calls=calls, step=step, **options):
            if next(calls) == step:
                raise OSError(errno.ENOSPC, "No space left on device")
            return real(*arguments, **options)

        with monkeypatch.context() as patch:
            patch.setattr(Path, operation, failing)
            try:
                build(out, NEW)
            except OSError:
                assert held(out) in (OLD | MINE, NEW | MINE)
        if next(calls) <= step:
            break
    assert step > 3
    assert held(out) == NEW | MINE


def test_a_kill_at_any_step(tmp_path, exchanges):
    environment = os.environ | {"PYTHONPATH": str(Path(publishing.__file__).parents[2])}
    seen = set()
    for step in count(0, 3):
        out = with_old_set(tmp_path / str(step))
        run = subprocess.run(
            [sys.executable, "-Sc", KILLED_RUN, out, str(step), str(exchanges)], env=environment
        )
        assert run.returncode in (0, 9)
        if held(out) not in (OLD | MINE, NEW | MINE):
            assert not exchanges
            assert not {"old", "new"} <= set(held(out).values())
            with pytest.raises(InputError, match="stopped"):
                refuse_unfinished(out)
        with pytest.raises(ZeroDivisionError), publish(out, "adam"):
            raise ZeroDivisionError
        assert held(out) in (OLD | MINE, NEW | MINE)
        seen.add(held(out)["a.xpt"])
        build(out, {"last.xpt": "last"})
        assert held(out) == {"last.xpt": "last"} | MINE
        if run.returncode == 0:
            break
    assert seen == {"old", "new"}


def test_runs_at_once_take_turns(out):
    sets = [{"a.xpt": str(run), f"{run}.xpt": str(run)} for run in range(8)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda files: build(out, files), sets))
    assert held(out) in [files | MINE for files in sets]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="only a forked worker inherits a lock")
def test_a_worker_that_outlives_its_run_does_not_hold_the_lock(tmp_path):
    script = """
import os, pathlib, sys
from adam.formats.publishing import publish
with publish(pathlib.Path(sys.argv[1]), "adam"):
    if os.fork() == 0:
        print(flush=True)
        sys.stdin.read()
    os._exit(0)
"""
    command = [sys.executable, "-c", script, tmp_path / "out"]
    with ThreadPoolExecutor(1) as pool, subprocess.Popen(command, stdin=PIPE, stdout=PIPE) as run:
        run.stdout.readline()
        pool.submit(build, tmp_path / "out", NEW).result(timeout=60)
    assert held(tmp_path / "out") == NEW


@pytest.mark.parametrize("faulty", [0, 19])
def test_a_block_that_the_other_thread_cannot_write_leaves_the_old_file(tmp_path, faulty):
    (tmp_path / "a.xpt").write_bytes(b"old")
    with pytest.raises(TypeError):
        publishing.write_blocks((None if n == faulty else b"new" for n in range(20)), tmp_path / "a.xpt")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"a.xpt": b"old"}
