"""The chain of rules from a variable back to SDTM, and a subject's values along it."""

import textwrap
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from adam.build.planning import Plan
from adam.build.running import Run
from adam.build.sources import Sdtm
from adam.errors import InputError, suggest
from adam.formats.columns import take
from adam.formats.compact import expand_frame
from adam.language import SUBJECT, Table
from adam.language.scope import show_rows
from adam.spec.lineage import Address
from adam.spec.model import DatasetSpec, Rule

_INDENT = "    "


class Explanation:
    """`lines` is the chain, and `variables` lists those in it by dataset."""

    def __init__(self, plan: Plan, target: str) -> None:
        self.plan = plan
        self.variables: dict[str, list[str]] = defaultdict(list)
        self._shown: set[tuple[Address, tuple[Rule, ...]]] = set()
        self.lines = [*self._chain(self._address(target), None, 0), *self._row_rules()]

    def _address(self, target: str) -> Address:
        name, _, variable = target.upper().partition(".")
        datasets = self.plan.study.datasets
        if name not in datasets or not variable:
            hint = "" if name in datasets else suggest(name, datasets)
            raise InputError(
                f"Name a dataset of the study and one of its variables, as in ADSL.AGE.{hint}", target
            )
        known = {
            *datasets[name].variables,
            *(each for rule in datasets[name].rules for each in self.plan.lineage.sets[rule]),
        }
        if variable not in known:
            raise InputError(f"{name} has no variable {variable}.{suggest(variable, sorted(known))}", target)
        return Address(name, variable)

    def _chain(self, address: Address, reader: Rule | None, depth: int) -> Iterator[str]:
        """The steps that give the variable the value which the rule `reader` sees."""
        margin, dataset = _INDENT * depth, self.plan.study.datasets.get(address.dataset)
        if address.variable not in self.variables[address.dataset]:
            self.variables[address.dataset].append(address.variable)
        if dataset is None:
            yield f"{margin}{address}  (SDTM)"
            return
        rules = self.plan.lineage.rules_setting(dataset, address.variable, before=reader)
        if (address, tuple(rules)) in self._shown:
            yield f"{margin}{address}  (see above)"
            return
        self._shown.add((address, tuple(rules)))
        yield f"{margin}{address}"
        if not any(rule.variable and rule.where is None for rule in rules):
            yield from self._without_rule(dataset, address, reader, depth)
        for rule in rules:
            yield textwrap.indent(_stated(rule), f"{margin}  ")
            yield from self._inputs(rule, rule, depth)

    def _without_rule(
        self, dataset: DatasetSpec, address: Address, reader: Rule | None, depth: int
    ) -> Iterator[str]:
        variable, margin = dataset.variables.get(address.variable), _INDENT * depth + "  "
        if variable and variable.automatic:
            cell = variable.automatic.span.place.removesuffix(f" ({address})")
            yield f"{margin}{cell}: {address.variable} = {variable.automatic.text}"
        for pair in dataset.partners.get(address.variable, ()):
            yield f"{margin}{pair.code.row['Codelist'].place}: by the codelist {pair.codelist.id}"
        yield from self._inputs(address, reader, depth)

    def _inputs(self, step: Rule | Address, reader: Rule | None, depth: int) -> Iterator[str]:
        for address in sorted(self.plan.lineage.reads[step]):
            if address.variable != SUBJECT:
                yield from self._chain(address, reader, depth + 1)

    def _row_rules(self) -> Iterator[str]:
        for name in list(self.variables):
            if dataset := self.plan.study.datasets.get(name):
                yield f"\nRows of {name}"
                yield from (
                    textwrap.indent(_stated(rule), "  ") for rule in dataset.rules if not rule.variable
                )

    def values(self, sdtm: Sdtm, subject: str) -> Iterator[str]:
        """The subject's rows of each dataset in the chain, as they stand when all rules have run."""
        run = Run(self.plan, sdtm)
        list(run.derive())
        adsl = run.find("ADSL")
        assert adsl is not None and adsl.subjects is not None
        if subject not in (known := list(adsl.subjects.dropna())):
            raise InputError(f"ADSL has no such subject.{suggest(subject, known)}", subject)
        for name, variables in self.variables.items():
            table, spec = run.find(name), self.plan.study.datasets.get(name)
            assert table is not None
            rows = _rows_of(table, subject, [*(spec.keys if spec else [f"{name}SEQ"]), *variables])
            yield f"\n{name}, subject {subject}"
            yield textwrap.indent(show_rows(rows, most=len(rows)) or "No rows.", "  ")


def _stated(rule: Rule) -> str:
    return f"{rule.place}: {rule.text}" + (f"\n  {rule.description}" if rule.description else "")


def _rows_of(table: Table, subject: str, variables: list[str]) -> pd.DataFrame:
    positions = np.flatnonzero(table.find(SUBJECT) == subject)
    columns = {name: table.find(name) for name in variables if name != SUBJECT}
    frame = pd.DataFrame(
        {name: take(column, positions) for name, column in columns.items() if column is not None}
    )
    return expand_frame(frame).sort_values(list(frame), na_position="first")
