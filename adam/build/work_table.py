"""A dataset while its rules run."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from adam.build.partners import from_partner
from adam.derive.registries import Added, Dropped
from adam.errors import InputError, suggest
from adam.formats.columns import Positions, Type, repeat, take, type_of
from adam.formats.compact import compact, stack
from adam.formats.frames import each_column, frame_of
from adam.formats.sheets import fold
from adam.language import SUBJECT, Catalog, Name, Node, RuleError, Table, TableScope, evaluate_compact
from adam.language.functions.logic import coalesce
from adam.language.matching import check_size
from adam.language.operators import remedy, same_type, typed
from adam.language.scope import SUBJECT_LEVEL
from adam.language.syntax import Span
from adam.spec.lineage import Address, Lineage
from adam.spec.model import DatasetSpec, Term

# Rules that copy rows can double a dataset again and again, so a small one is stopped long before MOST_ROWS.
FREE_ROWS = 2_000_000
MOST_GROWTH = 100


def already_reported() -> InputError:
    """Stops a rule that depends on a mistake which has its own message."""
    return InputError.of([])


class WorkTable(Table):
    """The frame holds what rules have set, and the variables that came with the rows, as `AE.AETERM`.

    A variable that no rule has set is worked out when it is read: from its predecessor or assigned value,
    from the variable of the same name that came with the rows, or from its code or decode partner. So it is
    also right on rows that are added later.
    """

    def __init__(self, spec: DatasetSpec, catalog: Catalog, lineage: Lineage) -> None:
        super().__init__(spec.name, pd.DataFrame())
        self.spec, self.catalog, self.lineage = spec, catalog, lineage
        self.sources: dict[str, Table] = {}
        self.failed = set(spec.unusable)
        self.is_incomplete = False  # a rule that adds rows has failed, so any variable might have existed
        self._working_out: set[str] = set()
        self._rows_brought = 0

    def names(self) -> list[str]:
        own = [name for name in self.frame.columns if "." not in name]
        automatic = [name for name, variable in self.spec.variables.items() if variable.automatic]
        brought = [name for source in self.sources.values() for name in source.names()]
        return list(dict.fromkeys([*own, *automatic, *self.spec.partners, *brought]))

    def owns(self, dataset: str) -> bool:
        return super().owns(dataset) or (fold(dataset) in self.sources and dataset not in SUBJECT_LEVEL)

    def codelist(self, variable: str) -> Mapping[Term, str]:
        spec = self.spec.variables.get(variable)
        return spec.codelist.terms if spec and spec.codelist else {}

    def column(self, name: Name) -> pd.Series:
        source = self.sources.get(fold(name.dataset))
        if source is not None:
            column = self._brought(source, name.name)
            return source.column(name) if column is None else column
        column = self.find(name.name)
        if column is None:
            raise already_reported() if self.is_incomplete else name.error(self._absence(name.name))
        return column

    def find(self, variable: str) -> pd.Series | None:
        if variable in self.failed:
            raise already_reported()
        column = self._stored_or_implied(variable)
        if variable in self.spec.partners and variable not in self._working_out:
            self._working_out.add(variable)
            try:
                with self.lineage.reading_for(Address(self.name, variable)):
                    column = from_partner(self, self.spec, variable, column)
            finally:
                self._working_out.remove(variable)
        if column is not None:
            self.lineage.note(self.name, variable)
        return column

    def _stored_or_implied(self, variable: str) -> pd.Series | None:
        if variable in self.frame:
            return self.frame[variable]
        spec = self.spec.variables.get(variable)
        with self.lineage.reading_for(Address(self.name, variable)):
            if spec and spec.automatic and variable != SUBJECT:
                return self._automatic(variable, spec.automatic, spec.type)
            brought = {source: self._brought(source, variable) for source in self.sources.values()}
            found = {source: column for source, column in brought.items() if column is not None}
            if len(brought) > 1 and [source.name for source in found] == ["ADSL"] and variable != SUBJECT:
                # It holds for all of a subject's rows, and not just those that expected_rows added.
                name = Name(
                    Span(variable, self.spec.row["Dataset"].place, 0, len(variable)), variable, "ADSL"
                )
                return TableScope(self, self.catalog).column(name)
        return coalesce(*found.values()) if found else None

    def _automatic(self, variable: str, formula: Node, kind: Type) -> pd.Series:
        if variable in self._working_out:
            raise formula.error(f"{variable} is its own predecessor. Name a variable of another dataset.")
        self._working_out.add(variable)
        try:
            return evaluate_compact(formula, TableScope(self, self.catalog), kind)
        finally:
            self._working_out.remove(variable)

    def _brought(self, source: Table, variable: str) -> pd.Series | None:
        """A variable of the rows' source. The run on no rows learns which ones the real run must bring."""
        if (column := self.frame.get(f"{source.name}.{variable}")) is not None:
            self.lineage.note(source.name, variable)
            return column
        if (column := source.find(variable)) is None:
            return None
        self.lineage.brought[self.name, source.name].add(variable)
        return repeat(None, type_of(column), len(self))  # none of these rows came from that source

    def _absence(self, variable: str) -> str:
        if later := next((rule for rule in self.spec.rules if rule.variable == variable), None):
            if later is self.lineage.reader:
                return f"This rule reads {variable} before it is set. If it begins `{variable} =`, drop that."
            return f"{variable} is not set yet. Move its rule, in row {later.row.number}, above this one."
        if variable in self.spec.variables:
            return f"{variable} has no value yet. Give it a rule above this one, or a Predecessor."
        adsl = self.catalog.find("ADSL")
        if adsl is not None and adsl is not self and variable in adsl.names():
            return f"{self.name} has no variable {variable}. Did you mean ADSL.{variable}?"
        return f"{self.name} has no variable {variable}.{suggest(variable, self.names())}"

    def set(self, variable: str, values: pd.Series, rows: Positions | None) -> None:
        """Give `variable` these values on `rows` (None: on all rows), and keep its others."""
        values = compact(self._as_declared(variable, values))
        if rows is not None:
            if (before := self._stored_or_implied(variable)) is None:
                positions = np.full(len(self), -1)
            else:
                values, positions = stack(same_type([values, before])), np.arange(len(self)) + len(rows)
            positions[rows] = np.arange(len(rows))
            values = take(values, positions)
        self.frame[variable] = values
        for partner in self.spec.partners_of([variable]):
            if (known := self._stored_or_implied(partner)) is not None:
                self.frame[partner] = known.mask(
                    np.ones(len(self), bool) if rows is None else np.isin(np.arange(len(self)), rows)
                )
        if variable == SUBJECT:
            self._replace(self.frame)

    def _as_declared(self, variable: str, values: pd.Series) -> pd.Series:
        spec = self.spec.variables.get(variable)
        if variable == SUBJECT and type_of(values := typed(values, Type.TEXT)) is not Type.TEXT:
            raise RuleError(f"{SUBJECT} is text. Convert this with text().")
        if spec is None:
            return values
        values = typed(values, spec.type)
        if (found := type_of(values)) is not spec.type:
            where, hint = f"row {spec.row.number} of Variables", remedy(found, spec.type)
            raise RuleError(f"This gives {variable} {found} values, but {where} makes it {spec.type}.{hint}")
        return values

    def keep(self, rows: Positions) -> None:
        """Keep these rows, in this order."""
        self._replace(frame_of(each_column(partial(take, positions=rows), self.frame), len(rows)))

    def drop(self, change: Dropped) -> None:
        self.keep(np.flatnonzero(~change.rows))

    def append(self, change: Added) -> None:
        self._check_growth(change)
        new = WorkTable(self.spec, self.catalog, self.lineage)
        new.sources = self.sources | (
            {} if change.source is self else {fold(change.source.name): change.source}
        )
        # A code that comes with the rows must not stay beside a new decode, nor the other way round.
        blank = repeat(None, Type.MISSING, len(change.rows))
        given = dict.fromkeys(self.spec.partners_of(change.values), blank) | dict(change.values)
        values = {name: self._as_declared(name, column) for name, column in given.items()}
        new.frame = pd.DataFrame(
            self._copied(change) | values, index=pd.RangeIndex(len(change.rows)), copy=False
        )
        names = dict.fromkeys([*self.frame.columns, *new.frame.columns])
        columns = {name: _stack(name, [half._for_stacking(name) for half in (self, new)]) for name in names}
        self.sources = new.sources
        self._replace(frame_of(columns, len(self) + len(new)))

    def _check_growth(self, change: Added) -> None:
        rows = len(self) + len(change.rows)
        check_size(rows)
        if change.source is not self:
            self._rows_brought += len(change.rows)
        elif rows > max(FREE_ROWS, MOST_GROWTH * self._rows_brought):
            raise RuleError(
                f"This takes {self.name} to {rows:,} rows, over the limit of {MOST_GROWTH} times those of "
                "its sources. Use Where, so that rows are not copied again and again."
            )

    def _copied(self, change: Added) -> dict[str, pd.Series]:
        if change.source is self:
            columns = {name: column for name, column in self.frame.items() if name not in change.values}
        else:
            wanted = sorted(self.lineage.brought[self.name, change.source.name])
            found = {f"{change.source.name}.{name}": change.source.find(name) for name in wanted}
            found[SUBJECT] = change.source.find(SUBJECT)
            columns = {name: column for name, column in found.items() if column is not None}
        if not change.blanked and np.array_equal(change.rows, np.arange(len(change.source))):
            return columns
        return {name: take(column, change.rows_for(name)) for name, column in columns.items()}

    def _for_stacking(self, name: str) -> pd.Series:
        column = self.frame.get(name) if "." in name or not self.sources else self._stored_or_implied(name)
        return repeat(None, Type.MISSING, len(self)) if column is None else column

    def _replace(self, frame: pd.DataFrame) -> None:
        self.frame = frame
        self.__dict__.pop("subjects", None)


def _stack(name: str, parts: list[pd.Series]) -> pd.Series:
    try:
        return compact(stack(same_type(parts)))
    except RuleError as mixed:
        raise RuleError(f"The new rows do not fit {name}. {mixed}") from None
