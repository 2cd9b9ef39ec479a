"""Replaces a folder's outputs as one set.

A run writes into a work folder, under a lock. Then the old set is moved out and the new one in. Where the
system can exchange two folders, a twin made of hard links stands in with the complete new set during those
moves, so no moment shows anything else. Elsewhere a journal lets the next run undo moves that were cut off.
"""

import filecmp
import json
import os
import shutil
import sys
import uuid
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass
from itertools import islice
from pathlib import Path, PurePosixPath, PureWindowsPath

from adam.errors import InputError, Problems
from adam.formats.system import LOCK, exchange, locked

_WORK, _JOURNAL = ".adamwright-work", "journal.json"
# Beyond this the folder is more than an output folder, and a twin would be slow to make.
_MOST_ENTRIES_IN_TWIN = 20_000
_MOST_BLOCKS_WAITING = 4


@dataclass(frozen=True)
class _Moves:
    """Paths within the folder. A file that is replaced both leaves and arrives."""

    leaving: list[str]
    arriving: list[str]


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a temporary path, whose file takes the place of `path` if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{uuid.uuid4().hex[:8]}{path.suffix}")
    try:
        yield temporary
        temporary.replace(path)
    except OSError as error:
        if error.filename in (None, str(temporary)) and error.strerror:
            error.filename = str(path)
        raise
    finally:
        temporary.unlink(missing_ok=True)


def write_blocks(blocks: Iterable[bytes], path: Path, *also: Callable[[bytes], object]) -> None:
    """Replace a file. While the next block is made, other threads write each and give it to `also`."""
    with replacing(path) as temporary, temporary.open("wb") as stream, ExitStack() as stack:
        threads = {use: stack.enter_context(ThreadPoolExecutor(1)) for use in (stream.write, *also)}
        pending: deque[Future[object]] = deque()
        for block in blocks:
            pending.extend(thread.submit(use, block) for use, thread in threads.items())
            while len(pending) > _MOST_BLOCKS_WAITING * len(threads):
                pending.popleft().result()
        for task in pending:
            task.result()


@contextmanager
def publish(folder: Path, owner: str, *, keep_others: bool = False) -> Iterator[Path]:
    """Yields an empty folder. If the block succeeds, its files replace those that `owner` last published.

    With `keep_others`, the owner's earlier files stay unless a new one has the same name.
    """
    folder = folder.resolve()
    if folder.exists() and not folder.is_dir():
        raise InputError("This is a file. Name a folder for the output.", folder)
    work = _work_folder(folder)
    with locked(work, f"Another run is writing to {folder}. This one waits for it."):
        _clear(work, folder)
        try:
            (work / "new").mkdir()
            yield work / "new"
            moves = _plan(folder, work / "new", owner, keep_others)
            folder.mkdir(exist_ok=True)
            if not _swap_behind_twin(folder, work, moves):
                with replacing(work / _JOURNAL) as journal:
                    journal.write_text(json.dumps(asdict(moves)), encoding="utf-8")
                _swap(folder, work, moves)
                (work / _JOURNAL).unlink()
        except OSError as error:
            if error.strerror and not error.filename:  # a full disk names no file
                error.filename = str(folder)
            raise
        finally:
            _clear(work, folder)


def refuse_unfinished(folder: Path) -> None:
    """Raise if a run is in the midst of replacing the folder's files, or was killed there."""
    if (_work_folder(folder.resolve()) / _JOURNAL).exists():
        message = (
            "A build is replacing the files here, or was stopped while it did. Let it end, or build again."
        )
        raise InputError(message, folder)


def _work_folder(folder: Path) -> Path:
    """Beside the folder if possible. On Windows inside it, so that the files inherit its permissions."""
    parent_is_closed = folder.exists() and (os.path.ismount(folder) or not os.access(folder.parent, os.W_OK))
    if sys.platform == "win32" or parent_is_closed:
        return folder / _WORK
    return folder.with_name(f".{folder.name}{_WORK}")


def _clear(work: Path, folder: Path) -> None:
    """Undo any moves that were left unfinished, and empty the work folder."""
    journal = work / _JOURNAL
    if journal.exists():
        moves = _Moves(**json.loads(journal.read_text(encoding="utf-8")))
        for name in filter(_stays_inside, moves.arriving):
            if not (work / "new" / name).exists() and (folder / name).exists():
                _move(folder / name, work / "new" / name)
        for name in filter(_stays_inside, moves.leaving):
            if (work / "old" / name).exists():
                _move(work / "old" / name, folder / name)
        journal.unlink()
    for entry in work.iterdir():
        if entry.is_dir():
            shutil.rmtree(entry)
        elif entry.name != LOCK:
            entry.unlink()


def _plan(folder: Path, new: Path, owner: str, keep_others: bool) -> _Moves:
    """Check that nobody else's file is in the way, and add the list of the owner's files to the new set."""
    record = f".adamwright-{owner}.json"
    owned = {name for name in _recorded(folder / record) if (folder / name).is_file()}
    arriving = _files(new)
    problems = Problems()
    for name in arriving:
        with problems.collect():
            _check_way_is_free(folder, new, name, owned)
    problems.raise_any()
    kept = owned - set(arriving) if keep_others else set()
    listing = json.dumps({"files": sorted({*kept, *arriving})}, indent=1)
    (new / record).write_text(listing + "\n", encoding="utf-8", newline="\n")
    arriving.append(record)
    replaced = {name for name in arriving if (folder / name).exists()}
    return _Moves(sorted((owned - kept) | replaced), arriving)


def _recorded(record: Path) -> list[str]:
    if not record.exists():
        return []
    try:
        return [
            name for name in json.loads(record.read_bytes())["files"] if _stays_inside(name, record.parent)
        ]
    except (ValueError, KeyError, TypeError):
        message = "This list of the last build's files is damaged. Delete it and that build's files."
        raise InputError(message, record) from None


def _stays_inside(name: str, folder: Path | None = None) -> bool:
    """The lists are files that anybody can edit, so they are not trusted to point inside the folder."""
    path = PureWindowsPath(name)
    if path.anchor or ".." in path.parts:
        return False
    return folder is None or (folder / name).parent.resolve().is_relative_to(folder)


def _check_way_is_free(folder: Path, new: Path, name: str, owned: Collection[str]) -> None:
    target = folder / name
    for parent in PurePosixPath(name).parents:
        if (folder / parent).is_symlink() or (folder / parent).is_file():
            raise InputError("The build needs a folder of this name. Move this away.", folder / parent)
    if name in owned or not os.path.lexists(target):
        return
    if target.is_file():
        other_case = any(target.samefile(folder / own) for own in owned if own.lower() == name.lower())
        if other_case or filecmp.cmp(target, new / name, shallow=False):
            return
    message = "No earlier build wrote this file, so it is not replaced. Move it, or choose another folder."
    raise InputError(message, target)


def _files(folder: Path) -> list[str]:
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def _swap(folder: Path, work: Path, moves: _Moves) -> None:
    """All the old files leave before a new one arrives, so the two sets are never seen together."""
    for name in moves.leaving:
        with suppress(FileNotFoundError):  # listed in two spellings, on a disk that ignores case
            _move(folder / name, work / "old" / name)
    for name in moves.arriving:
        _move(work / "new" / name, folder / name)
    for name in moves.leaving:
        for parent in PurePosixPath(name).parents[:-1]:
            with suppress(OSError):  # only an empty subfolder goes
                (folder / parent).rmdir()


def _swap_behind_twin(folder: Path, work: Path, moves: _Moves) -> bool:
    """False, with nothing changed, where there can be no twin.

    The real folder returns afterwards, because a shell may be standing in it and it has its own permissions.
    """
    twin = work / "twin"
    if work.parent == folder or not _make_twin(folder, twin, work / "new", moves):
        return False
    linked = set(_files(twin))
    if not exchange(folder, twin):
        return False
    _swap(twin, work, moves)
    if exchange(folder, twin):
        for name in set(_files(twin)) - linked:  # saved by somebody while the twin stood in
            _move(twin / name, folder / name)
    return True


def _make_twin(folder: Path, twin: Path, new: Path, moves: _Moves) -> bool:
    entries = list(islice(folder.rglob("*"), _MOST_ENTRIES_IN_TWIN))
    # Another run's work folder would be taken from under it.
    if len(entries) == _MOST_ENTRIES_IN_TWIN or any(entry.name.endswith(_WORK) for entry in entries):
        return False
    leaving = set(moves.leaving)

    def left_out(parent: str, names: list[str]) -> list[str]:
        return [name for name in names if Path(parent, name).relative_to(folder).as_posix() in leaving]

    try:
        shutil.copytree(folder, twin, symlinks=True, ignore=left_out, copy_function=os.link)
        for name in moves.arriving:
            (twin / name).parent.mkdir(parents=True, exist_ok=True)
            os.link(new / name, twin / name)
    except OSError:  # no hard links on this disk, or none to another user's file
        return False
    return True
