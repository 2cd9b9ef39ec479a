"""Runs a checked study on its data."""

from collections.abc import Callable, Iterator

import numpy as np

from adam.build.planning import Plan
from adam.build.rules import run_rule
from adam.build.sources import Sdtm
from adam.build.work_table import WorkTable
from adam.formats.compact import compact, trimmed
from adam.formats.dataset import Attributes, Dataset
from adam.formats.frames import each_column, frame_of
from adam.formats.sheets import fold
from adam.language import Catalog, SheetTable, Table, keys
from adam.spec.model import DatasetSpec, Rule


class Run(Catalog):
    """The tables of one build. A domain is read when a rule first needs it, and only its used variables."""

    def __init__(self, plan: Plan, sdtm: Sdtm) -> None:
        super().__init__(map(SheetTable, plan.study.lookups), plan.study.functions)
        self.plan, self.sdtm = plan, sdtm

    def find(self, name: str) -> Table | None:
        domain = name.upper()
        if fold(name) not in self.tables and domain in self.plan.domains:
            frame = self.sdtm.read(domain, self.plan.domains[domain]).frame
            self.tables[fold(name)] = Table(domain, frame_of(each_column(compact, frame), len(frame)))
        return super().find(name)

    def run(self, rule: Rule, table: WorkTable) -> None:
        run_rule(rule, table)

    def derive(self, announce: Callable[[str], None] = lambda _: None) -> Iterator[Dataset]:
        """The datasets to be written, each sorted by its keys. Their text is compact."""
        for name in self.plan.order:
            announce(f"Deriving {name}")
            spec = self.plan.study.datasets[name]
            table = self.tables[fold(name)] = WorkTable(spec, self, self.plan.lineage)
            for rule in spec.rules:
                self.run(rule, table)
            if spec.is_written:
                yield _finished(spec, table)


def _finished(spec: DatasetSpec, table: WorkTable) -> Dataset:
    """Sorting comes first, so that what is looked up in ADSL is made once, in its final order."""
    places = keys.combine([keys.SortKey(table.find(key)).ranks() for key in spec.keys], len(table))
    table.keep(np.argsort(places, kind="stable"))
    frame = frame_of({name: table.find(name) for name in spec.variables}, len(table))
    frame = frame_of(each_column(trimmed, frame), len(table))
    attributes = {
        name: Attributes(each.label, each.format, each.length) for name, each in spec.variables.items()
    }
    return Dataset(spec.name, frame, spec.label, attributes)
