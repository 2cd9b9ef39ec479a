"""What the names in a rule refer to: the current rows, and the other datasets and sheets."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from adam.errors import InputError, suggest
from adam.formats.columns import Mask, Positions, take
from adam.formats.compact import compact, expand_frame, is_compact
from adam.formats.sheets import fold
from adam.language import keys
from adam.language.syntax import Name, Node

if TYPE_CHECKING:
    from adam.language.registry import Registry

SUBJECT = "USUBJID"
SUBJECT_LEVEL = ("ADSL", "DM")


class Table:
    """A dataset or a lookup sheet, as rules see it. Its text may be compact."""

    def __init__(self, name: str, frame: pd.DataFrame) -> None:
        self.name = name
        self.frame = frame

    def __len__(self) -> int:
        return len(self.frame)

    def names(self) -> list[str]:
        return list(self.frame.columns)

    def find(self, variable: str) -> pd.Series | None:
        return self.frame.get(variable)

    def owns(self, dataset: str) -> bool:
        """Whether `dataset.X` means the X of the same row, and not a lookup."""
        return fold(dataset) == fold(self.name)

    def codelist(self, variable: str) -> Mapping[str | float, str]:
        """The terms that a variable may hold, with their decoded values. Empty if that is not known."""
        return {}

    def column(self, name: Name) -> pd.Series:
        column = self.find(name.name)
        if column is None:
            raise name.error(f"{self.name} has no variable {name.name}.{suggest(name.name, self.names())}")
        return column

    @cached_property
    def subjects(self) -> pd.Categorical | None:
        """Each row's subject, coded once. A sheet has none."""
        column = self.find(SUBJECT)
        if column is None:
            return None
        return (column if is_compact(column) else compact(column.astype("str"))).array


class Catalog:
    """The tables that a rule may name, and the functions that it may call."""

    is_partial = False  # true where the tables hold only some of the study's subjects

    def __init__(self, tables: Iterable[Table], functions: "Registry") -> None:
        self.tables = {fold(table.name): table for table in tables}
        self.functions = functions

    def names(self) -> list[str]:
        return [table.name for table in self.tables.values()]

    def find(self, name: str) -> Table | None:
        return self.tables.get(fold(name))

    def table(self, name: str, node: Node) -> Table:
        table = self.find(name)
        if table is None:
            raise node.error(f"There is no dataset or sheet {name}.{suggest(name, self.names())}")
        return table


class Scope(ABC):
    """The rows that a rule is computed on. Every column it gives is numbered from 0."""

    catalog: Catalog
    table: Table
    size: int

    @abstractmethod
    def column(self, name: Name) -> pd.Series: ...

    @property
    @abstractmethod
    def subjects(self) -> pd.Categorical | None: ...

    @property
    @abstractmethod
    def table_rows(self) -> Positions:
        """Where each row stands in `table`."""

    @property
    def joined(self) -> tuple[str, ...]:
        """The folded names of the tables whose rows enclosing summaries have paired with these rows."""
        return ()

    def peers(self) -> tuple["Scope", Positions | None]:
        """The rows among which groups are formed, and where these rows stand in them (None: the same)."""
        return self, None

    def whole(self) -> "Scope":
        """All rows of the table, whatever `Where` says."""
        return TableScope(self.table, self.catalog)

    def where(self, selected: Mask) -> "Scope":
        """Some of the rows, as if the others did not exist."""
        return Subset(self, np.flatnonzero(selected))

    def subject_key(self) -> list[Positions]:
        return [] if self.subjects is None else [self.subjects.codes.astype(np.intp) + 1]

    def groups(self, by: Sequence[pd.Series] = ()) -> Positions:
        """Each row's group: its subject and its values of `by`. The numbers may have gaps."""
        return keys.group_labels([*self.subject_key(), *map(keys.ranks, by)], self.size)

    def refuse(self, node: Node, message: str, rows: Mask, shown: Mapping[str, pd.Series]) -> InputError:
        """An error in the data, with the first of the rows that have it."""
        columns = ({} if self.subjects is None else {SUBJECT: pd.Series(self.subjects)}) | dict(shown)
        positions = np.flatnonzero(rows)
        frame = pd.DataFrame({name: take(column, positions) for name, column in columns.items()})
        return node.error(message, show_rows(frame))


def show_rows(frame: pd.DataFrame, most: int = 6) -> str:
    """The first rows of a frame, for an error message. A subject's rows stay together."""
    if frame.empty:
        return ""
    frame = expand_frame(frame)
    if SUBJECT in frame:
        frame = frame.sort_values(SUBJECT, kind="stable")
    head = frame.head(most)
    text = head.astype("str").where(head.notna(), "(missing)").replace(r"^(-?\d+)\.0$", r"\1", regex=True)
    more = f"\n... and {len(frame) - most:,} more rows" if len(frame) > most else ""
    return f"{text.to_string(index=False)}{more}"


class TableScope(Scope):
    """All rows of one table. A variable of another dataset is looked up by subject."""

    def __init__(self, table: Table, catalog: Catalog) -> None:
        self.table, self.catalog, self.size = table, catalog, len(table)

    @property
    def subjects(self) -> pd.Categorical | None:
        return self.table.subjects

    @property
    def table_rows(self) -> Positions:
        return np.arange(self.size)

    def column(self, name: Name) -> pd.Series:
        if not name.dataset or self.table.owns(name.dataset):
            return self.table.column(name)
        return self._look_up(name, self.catalog.table(name.dataset, name))

    def _look_up(self, name: Name, other: Table) -> pd.Series:
        values = other.column(name)
        if other.subjects is None or self.subjects is None:
            raise name.error(f"These rows cannot be matched by subject. Write lookup({name.text}, on: ...).")
        source = TableScope(other, self.catalog)
        (groups,) = source.subject_key()
        if (mixed := keys.in_mixed_groups(groups, values)).any():
            message = (
                f"A subject has several values of {name.text}. Say which one you mean, "
                f"as in lookup({name.text}, where: ...), or use first, last, min or max."
            )
            raise source.refuse(name, message, mixed, {name.text: values})
        first = keys.first_of_each(groups, len(other.subjects.categories) + 1)
        first[0] = -1  # group 0 stands for every subject that the other table lacks
        return take(take(values, first[_places(self.subjects, other.subjects)]), self.subjects.codes)


def subjects_in(subjects: pd.Categorical, other: pd.Categorical) -> Positions:
    """`subjects` numbered as `other` numbers them, from 1. A subject that it lacks is 0."""
    return np.asarray(_places(subjects, other).take(subjects.codes))


def _places(subjects: pd.Categorical, other: pd.Categorical) -> Positions:
    places = pc.index_in(pa.array(subjects.categories.array), pa.array(other.categories.array)).fill_null(-1)
    return np.append(np.asarray(places, dtype=np.intp) + 1, 0)


class Subset(Scope):
    """The rows of `parent` at `positions`."""

    def __init__(self, parent: Scope, positions: Positions) -> None:
        self.parent, self.positions = parent, positions
        self.table, self.catalog, self.size = parent.table, parent.catalog, len(positions)

    @cached_property
    def subjects(self) -> pd.Categorical | None:
        return None if self.parent.subjects is None else self.parent.subjects.take(self.positions)

    @property
    def table_rows(self) -> Positions:
        return self.parent.table_rows[self.positions]

    @property
    def joined(self) -> tuple[str, ...]:
        return self.parent.joined

    def column(self, name: Name) -> pd.Series:
        return take(self.parent.column(name), self.positions)


class Branch(Subset):
    """Rows singled out within a rule, as by `case when`. Their groups still hold the other rows."""

    def peers(self) -> tuple[Scope, Positions | None]:
        scope, positions = self.parent.peers()
        return scope, self.positions if positions is None else positions[self.positions]


class Pairs(Branch):
    """Rows of `parent`, each paired with a row of `other`."""

    def __init__(self, parent: Scope, positions: Positions, other: Table, other_rows: Positions) -> None:
        super().__init__(parent, positions)
        self.other, self.other_rows = other, other_rows

    @property
    def joined(self) -> tuple[str, ...]:
        return (*self.parent.joined, fold(self.other.name))

    def column(self, name: Name) -> pd.Series:
        if fold(name.dataset) == fold(self.other.name):
            return take(self.other.column(name), self.other_rows)
        return super().column(name)
