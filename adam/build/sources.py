"""SDTM domains as tables: with their rows, with their variables only, or not there at all."""

from collections.abc import Collection
from typing import Protocol

import pandas as pd

from adam.formats.columns import repeat
from adam.formats.data_files import type_by_name
from adam.formats.dataset import Dataset
from adam.language import Name, Table
from adam.spec.lineage import Lineage
from adam.spec.standards import is_adam_only, standard


class Sdtm(Protocol):
    """What a build needs of SDTM. `SdtmFolder` is one."""

    def domains(self) -> list[str]: ...

    def header(self, domain: str) -> Dataset: ...

    def read(self, domain: str, columns: Collection[str] | None = None) -> Dataset: ...


class Header(Table):
    """A domain's variables without its rows. It notes which of them the rules read."""

    def __init__(self, name: str, frame: pd.DataFrame, lineage: Lineage) -> None:
        super().__init__(name, frame)
        self.lineage = lineage

    def find(self, variable: str) -> pd.Series | None:
        column = super().find(variable)
        if column is not None:
            self.lineage.note(self.name, variable)
        return column


class Unseen(Header):
    """A domain when there is no SDTM yet: it has every variable that it might have, typed by its name.

    `derived` are the names that rules set. The domain has one that is not standard only if a rule names
    it with the domain, as in `DM.COHORT`.
    """

    def __init__(self, name: str, lineage: Lineage, derived: Collection[str]) -> None:
        super().__init__(name, pd.DataFrame(), lineage)
        self.derived = derived

    def find(self, variable: str) -> pd.Series | None:
        is_made_up = standard(variable) is None and variable in self.derived
        if not is_made_up and not is_adam_only(variable):
            self._assume(variable)
        return super().find(variable)

    def column(self, name: Name) -> pd.Series:
        if not is_adam_only(name.name):
            self._assume(name.name)
        return super().column(name)

    def _assume(self, variable: str) -> None:
        if variable not in self.frame:
            self.frame[variable] = repeat(None, type_by_name(variable), 0)
