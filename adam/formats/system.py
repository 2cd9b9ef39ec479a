"""What each operating system does in its own way: locking a folder, exchanging two, and reusing memory."""

import ctypes
import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from adam.formats.terminal import warn

LOCK = "lock"
_held: set[int] = set()

if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

else:
    import fcntl

    def _lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _disown_locks() -> None:
        """A worker that outlives a killed run must not keep the run's locks."""
        while _held:
            os.close(_held.pop())

    os.register_at_fork(after_in_child=_disown_locks)


@contextmanager
def locked(work: Path, waiting: str) -> Iterator[None]:
    """Make the folder `work` and have it alone. A run that dies lets go; `waiting` is said meanwhile."""
    lock = work / LOCK
    while True:
        # The last holder removes the lock file and the work folder, at any point of these steps.
        with suppress(FileExistsError):
            work.mkdir(parents=True)
        try:
            descriptor = os.open(lock, os.O_RDWR | os.O_CREAT, 0o666)
        except FileNotFoundError:
            continue
        if _try_lock(descriptor) and _is_still_there(descriptor, lock):
            break
        os.close(descriptor)
        warn(waiting)
        time.sleep(0.05)
    _held.add(descriptor)
    try:
        yield
    finally:
        _held.remove(descriptor)
        if sys.platform != "win32":  # Windows removes no file that anybody has open
            lock.unlink(missing_ok=True)
        os.close(descriptor)
        with suppress(OSError):  # another run has begun, or the folder is not empty
            if sys.platform == "win32":
                lock.unlink()
            work.rmdir()


def _is_still_there(descriptor: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except FileNotFoundError:
        return False


def _try_lock(descriptor: int) -> bool:
    try:
        _lock(descriptor)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            return False
        raise
    return True


def exchange(first: Path, second: Path) -> bool:
    """Make two folders trade places in one step. False where the system or the disk cannot."""
    if sys.platform == "win32":
        return False
    library, swap, here = ctypes.CDLL(None), 2, -100  # RENAME_EXCHANGE or RENAME_SWAP; AT_FDCWD
    one, other = os.fsencode(first), os.fsencode(second)
    if hasattr(library, "renameat2"):
        return bool(library.renameat2(here, one, here, other, swap) == 0)
    return hasattr(library, "renamex_np") and bool(library.renamex_np(one, other, swap) == 0)


def keep_freed_memory() -> None:
    """Have glibc reuse the memory of freed columns. Fresh pages can cost more than the arithmetic on them."""
    if sys.platform == "linux" and hasattr(library := ctypes.CDLL(None), "mallopt"):
        trim_threshold, mmap_threshold, most_arenas = -1, -3, -8  # as malloc.h numbers them
        library.mallopt(trim_threshold, 2**30)
        library.mallopt(mmap_threshold, 2**25)
        library.mallopt(most_arenas, 1)
