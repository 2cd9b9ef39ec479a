"""What each variable is made from, as seen when the rules run on no rows."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from adam.spec.model import DatasetSpec, Rule


class Address(NamedTuple):
    dataset: str
    variable: str

    def __str__(self) -> str:
        return f"{self.dataset}.{self.variable}"


class Lineage:
    """Every read of a variable is noted under the rule, or the variable without a rule, that made it.

    - `reads[rule]` and `reads[address]` are what a rule, or a variable's automatic value, reads.
    - `sets[rule]` are the variables that a rule sets. A rule that adds rows may set several.
    - `brought[dataset, source]` are the variables that must come with the rows of a source.
    """

    def __init__(self) -> None:
        self.reads: dict[Rule | Address, set[Address]] = defaultdict(set)
        self.sets: dict[Rule, set[str]] = defaultdict(set)
        self.brought: dict[tuple[str, str], set[str]] = defaultdict(set)
        self.used: dict[str, set[str]] = defaultdict(set)
        self._readers: list[Rule | Address] = []

    @property
    def reader(self) -> Rule | Address | None:
        return self._readers[-1] if self._readers else None

    def note(self, dataset: str, variable: str) -> None:
        self.used[dataset].add(variable)
        if self.reader and self.reader != (dataset, variable):
            self.reads[self.reader].add(Address(dataset, variable))

    @contextmanager
    def reading_for(self, reader: Rule | Address) -> Iterator[None]:
        self._readers.append(reader)
        try:
            yield
        finally:
            self._readers.pop()

    def rules_setting(self, dataset: DatasetSpec, variable: str, before: Rule | None = None) -> list[Rule]:
        """The dataset's rules that set the variable, in order; with `before`, only those above that rule."""
        rules = dataset.rules[: dataset.rules.index(before)] if before in dataset.rules else dataset.rules
        return [rule for rule in rules if variable in self.sets[rule]]
