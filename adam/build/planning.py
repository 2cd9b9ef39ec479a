"""Checks a study by running its rules on no rows, which also gives their order and lineage."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from adam.build.rules import run_rule
from adam.build.sources import Header, Sdtm, Unseen
from adam.build.work_table import WorkTable, already_reported
from adam.errors import InputError, Problems, suggest
from adam.formats.columns import repeat, type_of
from adam.formats.sheets import fold
from adam.formats.terminal import warn
from adam.language import Call, Catalog, Name, Node, RuleError, SheetTable, Table
from adam.language.syntax import items_of
from adam.spec.lineage import Lineage
from adam.spec.model import DatasetSpec, Rule, Study, Variable


@dataclass(frozen=True, eq=False)
class Plan:
    """`order` lists each dataset after those it reads. `domains` has the variables to read of each domain."""

    study: Study
    order: tuple[str, ...]
    domains: dict[str, frozenset[str]]
    lineage: Lineage


def make_plan(study: Study, sdtm: Sdtm | None, problems: Problems) -> Plan:
    """Without `sdtm`, its variables are taken on trust. Mistakes are added to `problems`."""
    planner = _Planner(study, sdtm, problems)
    for name in study.datasets:
        planner.find(name)
    used = planner.lineage.used
    for spec in () if problems.found else study.datasets.values():
        _warn_of_misspelling(spec, used[spec.name])
    domains = {
        table.name: frozenset(used[table.name])
        for table in planner.tables.values()
        if isinstance(table, Header)
    }
    return Plan(study, tuple(planner.order), domains, planner.lineage)


def _warn_of_misspelling(spec: DatasetSpec, read: Collection[str]) -> None:
    """A misspelt variable passes for scratch, and the one that was meant keeps its old values."""
    for rule in spec.rules:
        for name in _named_targets(rule):
            is_idle = name not in spec.variables and name not in read
            if is_idle and (hint := suggest(name, spec.variables, most_listed=0)):
                warn(f"{rule.place}: {name} is set, but Variables lacks it and no rule reads it.{hint}")


def _derived_names(study: Study) -> set[str]:
    return {name for spec in study.datasets.values() for rule in spec.rules for name in _named_targets(rule)}


def _named_targets(rule: Rule) -> list[str]:
    if rule.variable or not isinstance(rule.formula, Call):
        return [rule.variable]
    assignments = [
        item for each in rule.formula.options if each.name == "set" for item in items_of(each.value)
    ]
    return [target.name for each in assignments if isinstance(target := each.children()[0], Name)]


class _Planner(Catalog):
    """A catalog that runs a dataset's rules when something first reads the dataset."""

    def __init__(self, study: Study, sdtm: Sdtm | None, problems: Problems) -> None:
        super().__init__([], study.functions)
        self.study, self.sdtm, self.problems = study, sdtm, problems
        self.lineage = Lineage()
        self.order: list[str] = []
        self.running: list[str] = []
        self.circles: set[tuple[str, str]] = set()
        self.domains = sdtm.domains() if sdtm else []
        for sheet in study.lookups:
            if sheet.name.upper() in (*study.datasets, *self.domains):
                problems.add(InputError("A dataset has this name too. Rename the sheet.", sheet.place))
            else:
                self.tables[fold(sheet.name)] = SheetTable(sheet)

    def names(self) -> list[str]:
        return list(dict.fromkeys([*self.study.datasets, *self.domains, *super().names()]))

    def table(self, name: str, node: Node) -> Table:
        if name.upper() in self.running[:-1]:
            if (self.running[-1], name.upper()) in self.circles:
                raise already_reported()
            self.circles.add((self.running[-1], name.upper()))
            circle = " reads ".join([*self.running[self.running.index(name.upper()) :], name.upper()])
            raise node.error(
                f"The datasets depend on each other: {circle}. Let one of them read SDTM instead."
            )
        if self.find(name) is None and re.fullmatch(r"[A-Z]{2}", name.upper()):
            found = ", ".join(self.domains) or "none"
            raise node.error(f"The SDTM folder has no domain {name.upper()}. Add its file. It has: {found}.")
        return super().table(name, node)

    def find(self, name: str) -> Table | None:
        name = name.upper()
        if fold(name) in self.tables:
            return super().find(name)
        if name in self.study.datasets:
            self._run(self.study.datasets[name])
        elif self.sdtm and name in self.domains:
            self.tables[fold(name)] = Header(name, self.sdtm.header(name).frame, self.lineage)
        elif not self.sdtm and re.fullmatch(r"(SUPP)?[A-Z]{2}|RELREC", name):
            self.tables[fold(name)] = Unseen(name, self.lineage, _derived_names(self.study))
        return super().find(name)

    def _run(self, spec: DatasetSpec) -> None:
        table = self.tables[fold(spec.name)] = WorkTable(spec, self, self.lineage)
        self.running.append(spec.name)
        for rule in spec.rules:
            try:
                run_rule(rule, table)
            except InputError as error:
                self.problems.add(error)
                _pass_over(rule, table)
        if not spec.rules:
            table.is_incomplete = True
            self.problems.add(
                spec.row["Dataset"].error(
                    f"{spec.name} has no rules. Its first gives it rows, as rows(DM) does."
                )
            )
        for variable in spec.variables.values():
            with self.problems.collect():
                _check_value(variable, table)
        self.order.append(self.running.pop())


def _pass_over(rule: Rule, table: WorkTable) -> None:
    """Let the later rules be checked as if this one had worked."""
    if not rule.variable:
        table.is_incomplete = True
    elif declared := table.spec.variables.get(rule.variable):
        table.frame[rule.variable] = repeat(None, declared.type, 0)
    else:
        table.failed.add(rule.variable)


def _check_value(variable: Variable, table: WorkTable) -> None:
    name, cell = f"{table.name}.{variable.name}", variable.row["Variable"]
    if not table.sources:
        # Without rows nothing can be worked out, but what is bound to need a rule can still be listed.
        if not table.spec.rules and not variable.automatic and variable.name not in table.spec.partners:
            raise cell.error(f"{name} needs a rule, a Predecessor or an Assigned Value.")
        return
    try:
        column = table.find(variable.name)
    except RuleError as error:
        raise cell.error(f"{name}: {error}") from None
    if column is None and not table.is_incomplete:
        table.failed.add(variable.name)
        raise cell.error(f"{name} needs a rule, a Predecessor or an Assigned Value.")
    if column is not None and type_of(column) is not variable.type:
        raise variable.row["Data Type"].error(
            f"{name} is {variable.type} here, but comes with its rows as {type_of(column)}. "
            "Change the Data Type, or convert it in a rule."
        )
