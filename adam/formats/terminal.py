"""What the commands share on a terminal: errors, warnings and progress. It must stay quick to import."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import TYPE_CHECKING

from adam.errors import InputError

if TYPE_CHECKING:
    import typer

_UNUSABLE_INPUT, _INTERRUPTED, _CLOSED_PIPE = 2, 130, 141
_warned: set[str] = set()
_held: ContextVar[list[str] | None] = ContextVar("held", default=None)


def run_command(app: "typer.Typer") -> None:
    """Run a command line. A user's mistake, or a file that cannot be used, ends it with status 2."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows code page lacks most characters
            stream.reconfigure(errors="backslashreplace")
    app.pretty_exceptions_enable = False
    collect_garbage_rarely()
    try:
        try:
            app()
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    except BrokenPipeError:
        # Python flushes again as it exits, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(_CLOSED_PIPE)
    except InputError as error:
        _say(str(error))
        sys.exit(_UNUSABLE_INPUT)
    except OSError as error:
        _say(_explain(error))
        sys.exit(_UNUSABLE_INPUT)
    except MemoryError:
        _say("There is not enough memory. Check for a rule that multiplies rows, or use a larger machine.")
        sys.exit(_UNUSABLE_INPUT)


def collect_garbage_rarely() -> None:
    """For a process of our own. pandas and results are many small objects that stay to the end, and looking
    through them for cycles, again and again and once more at exit, can take a fifth of a run.
    """
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


def warn(message: str) -> None:
    """Tell the user something that does not stop the run, once."""
    if (held := _held.get()) is not None:
        held.append(message)
    elif message not in _warned:
        _warned.add(message)
        _say(f"Warning: {message}")


@contextmanager
def held_warnings() -> Iterator[list[str]]:
    """Yields a list that takes the block's warnings, for a process whose terminal nobody sees."""
    held: list[str] = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)


@contextmanager
def progress(total: int) -> Iterator[Callable[[str], None]]:
    """Yields `step(description)`, to call as each of `total` steps begins. Only a terminal shows anything."""
    if not sys.stderr.isatty():
        yield lambda description: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

    columns = BarColumn(), MofNCompleteColumn(), TextColumn("{task.description}", markup=False)
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
        task = bar.add_task("", total=total)
        yield lambda description: bar.update(task, description=description, advance=1)


def _say(message: str) -> None:
    with suppress(BrokenPipeError):
        print(message, file=sys.stderr, flush=True)


def _explain(error: OSError) -> str:
    reason = (error.strerror or str(error)).rstrip(".") + "."
    if isinstance(error, PermissionError):
        reason += " Close the file if another program has it open, and check that you may use its folder."
    return f"{error.filename}: {reason}" if error.filename else reason
