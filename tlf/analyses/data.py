"""The ADaM datasets as analyses see them: read when first named, in one fixed order, and tied to ADSL."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from adam.errors import InputError, suggest
from adam.formats.columns import Mask, Positions, Type, distinct_values, take, type_of
from adam.formats.dataset import Dataset
from adam.formats.sheets import Cell, Sheet, fold
from adam.language import FUNCTIONS, SUBJECT, Catalog, Name, Node, Scope, SheetTable, Table, TableScope, keys
from adam.language import select as rows_where
from adam.language.scope import Subset, show_rows
from tlf.spec.model import Filter

if TYPE_CHECKING:
    from tlf.analyses.groups import Group

ADSL = "ADSL"
KEYS = (SUBJECT, "PARAMCD", "AVISITN", "AVISIT", "ADT", "ASTDT", "DTYPE")


class DatasetTable(Table):
    """A dataset in an order that its values alone decide, so that no result depends on the file's."""

    def __init__(self, dataset: Dataset) -> None:
        super().__init__(dataset.name, _in_fixed_order(dataset.frame))
        self.attributes = dataset.attributes
        self._columns: dict[str, pd.Series] = dict(self.frame.items())

    def find(self, variable: str) -> pd.Series | None:
        return self._columns.get(variable)


def _in_fixed_order(frame: pd.DataFrame) -> pd.DataFrame:
    first = [name for name in KEYS if name in frame] + [name for name in frame if name.endswith("SEQ")]
    order = np.zeros(len(frame), dtype=np.intp)
    for name in dict.fromkeys([*first, *frame.columns]):
        order = keys.combine([order, pd.factorize(frame[name], sort=True)[0] + 1], len(frame))
        if pd.Index(order).is_unique:
            break
    return frame.take(np.argsort(order, kind="stable")).reset_index(drop=True)


class Data(Catalog):
    """The datasets, each behind a function that reads it, and the workbook's lookup sheets.

    `codelists` holds the values of (dataset, variable) and their codes, for shells, which have no records.
    `groupings` and `decimals` keep what many outputs would each work out again.
    """

    def __init__(
        self,
        readers: Mapping[str, Callable[[], Dataset]],
        sheets: Sequence[Sheet] = (),
        codelists: Mapping[tuple[str, str], pd.DataFrame] | None = None,
    ) -> None:
        super().__init__([], FUNCTIONS)
        self._readers, self._sheets = readers, {fold(sheet.name): sheet for sheet in sheets}
        self._sources: dict[str, Source] = {}
        self.codelists = codelists or {}
        self.groupings: dict[object, list[Group]] = {}
        self.decimals: dict[tuple[str, str, tuple[str, ...]], int] = {}

    def names(self) -> list[str]:
        return [*self._readers, *(sheet.name for sheet in self._sheets.values())]

    def is_dataset(self, name: str) -> bool:
        return name.upper() in self._readers

    def find(self, name: str) -> Table | None:
        if fold(name) not in self.tables:
            if name.upper() in self._readers:
                self.tables[fold(name)] = DatasetTable(self._readers[name.upper()]())
            elif fold(name) in self._sheets:
                self.tables[fold(name)] = SheetTable(self._sheets[fold(name)])
        return super().find(name)

    def source(self, name: Cell) -> "Source":
        table = self.find(name.text)
        if table is None:
            raise name.error(f"There is no dataset {name.text}.{suggest(name.text, self.names())}")
        if table.name not in self._sources:
            self._sources[table.name] = Source(table, self)
        return self._sources[table.name]

    @cached_property
    def adsl(self) -> "Source":
        source = self.source(Cell(ADSL, ""))
        subjects = source.table.find(SUBJECT)
        if subjects is None:
            raise InputError(f"Add the variable {SUBJECT}.", ADSL)
        if (wrong := subjects.duplicated(keep=False) | subjects.isna()).any():
            shown = show_rows(source.table.frame.loc[wrong, [SUBJECT]])
            raise InputError(f"Each subject needs exactly one record, with a {SUBJECT}.", ADSL, shown)
        return source


class Source(TableScope):
    """All records of a dataset. A variable that it lacks is taken from ADSL."""

    def __init__(self, table: Table, data: Data) -> None:
        super().__init__(table, data)
        self.data = data
        self._looked_up: dict[Name, pd.Series] = {}
        self._as_in_adsl: set[Name] = set()

    @cached_property
    def adsl_rows(self) -> Positions | None:
        """Each record's subject, as a row of ADSL. A sheet has no subjects."""
        if self.table.subjects is None:
            return None
        own = self.table.frame[SUBJECT]
        rows: Positions = pd.Index(self.data.adsl.table.frame[SUBJECT]).get_indexer(own)
        if (rows < 0).any():
            shown = show_rows(own[rows < 0].drop_duplicates().to_frame())
            message = "These subjects are not in ADSL. Build both datasets from the same data."
            raise InputError(message, self.table.name, shown)
        return rows

    @cached_property
    def _parameters(self) -> tuple[Positions, list[str]]:
        codes, names = distinct_values(self.table.frame["PARAMCD"])
        return codes, names.tolist()

    def parameters_on(self, rows: Positions) -> tuple[str, ...]:
        """The distinct values of PARAMCD on these rows, always in the same order."""
        codes, names = self._parameters
        return tuple(names[code] for code in np.unique(codes[rows]) if code >= 0)

    def home_of(self, name: Name) -> Table | None:
        """The dataset that holds a variable."""
        if name.dataset:
            return self.data.find(name.dataset)
        tables = [self.table] if self.table.subjects is None else [self.table, self.data.adsl.table]
        return next((table for table in tables if table.find(name.name) is not None), None)

    def column(self, name: Name) -> pd.Series:
        home = self.home_of(name)
        if home is None or home is self.table:
            return super().column(name)
        if name not in self._looked_up:
            self._looked_up[name] = super().column(replace(name, dataset=home.name))
        return self._looked_up[name]

    def label_of(self, node: Node) -> str:
        """A variable's label, or else the formula as it was typed."""
        home = self.home_of(node) if isinstance(node, Name) else None
        if isinstance(node, Name) and isinstance(home, DatasetTable) and node.name in home.attributes:
            return home.attributes[node.name].label or node.text
        return node.text

    def describes_subjects(self, node: Node) -> bool:
        """Whether a formula reads ADSL alone, and so has a value for subjects without records too."""
        names = [part for part in node.walk() if isinstance(part, Name)]
        adsl = self.data.adsl.table
        of_adsl = all(name.dataset in ("", ADSL) and adsl.find(name.name) is not None for name in names)
        if not names or self.table.subjects is None or not of_adsl:
            return False
        for name in names:
            if self.home_of(name) is not adsl and name not in self._as_in_adsl:
                self._check_against_adsl(name)
        return True

    def _check_against_adsl(self, name: Name) -> None:
        """ADSL's variable stands in for the dataset's own only if it is the same."""
        own, theirs = self.column(name), self.column(replace(name, dataset=ADSL))
        if type_of(own) is type_of(theirs) is Type.NUMBER:
            same = keys.nearly_equal(own, theirs)
        else:
            same = (own.astype(object) == theirs.astype(object)).to_numpy()
        if (differing := own.notna().to_numpy() & ~same).any():
            here, there = f"{self.table.name}.{name.name}", f"{ADSL}.{name.name}"
            message = f"{here} and {there} differ. Write the one that you mean."
            raise self.refuse(name, message, differing, {here: own, there: theirs})
        self._as_in_adsl.add(name)


class _Remembering(Subset):
    """Rows that fetch each variable once."""

    def __init__(self, parent: Scope, positions: Positions) -> None:
        super().__init__(parent, positions)
        self._columns: dict[Name, pd.Series] = {}

    def column(self, name: Name) -> pd.Series:
        if name not in self._columns:
            self._columns[name] = super().column(name)
        return self._columns[name]


@dataclass(frozen=True, eq=False)
class Selection:
    """Some subjects, as a mask of ADSL, and some of their records, as rows of `source` that meet `wheres`."""

    source: Source
    subjects: Mask
    rows: Positions
    wheres: tuple[Node, ...] = ()

    @classmethod
    def whole(cls, source: Source) -> "Selection":
        return cls(source, np.ones(source.data.adsl.size, dtype=bool), np.arange(source.size))

    @cached_property
    def records(self) -> Scope:
        return _Remembering(self.source, self.rows)

    @cached_property
    def adsl(self) -> Scope:
        return _Remembering(self.source.data.adsl, np.flatnonzero(self.subjects))

    @cached_property
    def adsl_rows(self) -> Positions:
        """Each record's subject, as a row of ADSL."""
        if self.source.adsl_rows is None:
            raise InputError(f"Subjects cannot be counted here: it has no {SUBJECT}.", self.source.table.name)
        return self.source.adsl_rows[self.rows]

    def records_of(self, subjects: Mask) -> Mask:
        return (
            np.ones(len(self.rows), dtype=bool) if self.source.subjects is None else subjects[self.adsl_rows]
        )

    def subjects_where(self, condition: Node | None) -> Mask:
        chosen = self.subjects.copy()
        chosen[self.subjects] = rows_where(condition, self.adsl)
        return chosen

    def narrowed(self, subjects: Mask, records: Mask | None = None) -> "Selection":
        kept = self.records_of(subjects) if records is None else self.records_of(subjects) & records
        return Selection(self.source, self.subjects & subjects, self.rows[kept], self.wheres)

    def filtered(self, conditions: Filter) -> "Selection":
        chosen = self.narrowed(self.subjects_where(conditions.subjects)) if conditions.subjects else self
        if conditions.where is None:
            return chosen
        rows = chosen.rows[rows_where(conditions.where, chosen.records)]
        return replace(chosen, rows=rows, wheres=(*self.wheres, conditions.where))

    def identifying(self) -> dict[str, pd.Series]:
        """The variables that tell a subject's records apart, for messages and traces."""
        frame = self.source.table.frame
        names = [name for name in KEYS if name in frame] + [name for name in frame if name.endswith("SEQ")]
        return {name: take(frame[name], self.rows) for name in names}
