"""The one error that users see, and the means to report many mistakes at once."""

import difflib
import textwrap
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True)
class Problem:
    """One mistake: what is wrong and how to mend it, where it is, and the text or rows that show it."""

    message: str
    place: str = ""
    detail: str = ""

    def __str__(self) -> str:
        head = f"{self.place}: {self.message}" if self.place else self.message
        return f"{head}\n{textwrap.indent(self.detail, '    ')}" if self.detail else head


class InputError(Exception):
    """Input that cannot be used. The commands print it without a traceback and exit with status 2."""

    def __init__(self, message: str, place: object = "", detail: str = "") -> None:
        super().__init__(message)
        self.problems: tuple[Problem, ...] = (Problem(message, str(place), detail),)

    @classmethod
    def of(cls, problems: Iterable[Problem]) -> Self:
        """One error that carries several problems."""
        error = cls("")
        error.problems = tuple(problems)
        return error

    def __str__(self) -> str:
        return "\n".join(f"{each}\n" if each.detail else str(each) for each in self.problems).rstrip("\n")


class Problems:
    """Gathers input errors, so that a user sees every mistake after one run."""

    def __init__(self) -> None:
        self.found: list[Problem] = []

    def add(self, error: InputError) -> None:
        self.found += [problem for problem in error.problems if problem not in self.found]

    @contextmanager
    def collect(self) -> Iterator[None]:
        """Note an input error raised in the block, and go on after the block."""
        try:
            yield
        except InputError as error:
            self.add(error)

    def raise_any(self) -> None:
        if self.found:
            raise InputError.of(self.found)


def suggest(name: str, choices: Iterable[str], most_listed: int = 12) -> str:
    """A sentence to append to a message: the nearest choice or, when there are few, all of them."""
    spelling = {choice.upper(): choice for choice in choices if choice}
    if nearest := difflib.get_close_matches(name.upper(), spelling, n=1, cutoff=0.7):
        return f" Did you mean {spelling[nearest[0]]}?"
    if 0 < len(spelling) <= most_listed:
        return f" Choose from: {', '.join(spelling.values())}."
    return ""
