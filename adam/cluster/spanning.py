"""Rules that look across subjects. The parts hand in the few variables that such a rule reads, and get its
values.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from adam.build.planning import Plan
from adam.derive import CLINICAL
from adam.errors import InputError, Problems
from adam.formats.columns import Positions, take
from adam.formats.compact import expand
from adam.language import SUBJECT, Call, Catalog, SheetTable, Table, TableScope, evaluate, select
from adam.language.scope import SUBJECT_LEVEL
from adam.spec.model import DatasetSpec, Rule

_PLAIN = "or build without --workers and --scheduler."


@dataclass(frozen=True, eq=False)
class Answer:
    """A rule's values on these rows of one part."""

    values: pd.Series
    rows: Positions


def spanning_rules(plan: Plan) -> list[tuple[DatasetSpec, Rule]]:
    """In the order that they run. A study's own function counts, as it may look at any row."""

    def spans(call: Call) -> bool:
        is_own = plan.study.functions.find(call.function) is not CLINICAL.find(call.function)
        return is_own or any(option.name == "across" for option in call.options)

    return [
        (dataset, rule)
        for dataset in map(plan.study.datasets.__getitem__, plan.order)
        for rule in dataset.rules
        if any(
            spans(part)
            for node in (rule.where, rule.formula)
            if node
            for part in node.walk()
            if isinstance(part, Call)
        )
    ]


def refuse_unsplittable(plan: Plan) -> None:
    problems = Problems()
    for dataset, rule in spanning_rules(plan):
        read = {address.dataset for address in plan.lineage.reads[rule]} - set(SUBJECT_LEVEL)
        if not rule.variable:
            problems.add(
                InputError(
                    f"This rule adds rows and looks across subjects. Move that to a variable, {_PLAIN}",
                    rule.place,
                )
            )
        elif qualified := sorted(read & set(_sources(plan, dataset))):
            message = f"This rule looks across subjects. Drop `{qualified[0]}.` from its names, {_PLAIN}"
            problems.add(InputError(message, rule.place))
    for dataset in plan.study.datasets.values():
        for error in _without_subjects(plan, dataset):
            problems.add(error)
    problems.raise_any()


def _sources(plan: Plan, dataset: DatasetSpec) -> list[str]:
    return [source for name, source in plan.lineage.brought if name == dataset.name]


def _without_subjects(plan: Plan, dataset: DatasetSpec) -> Iterator[InputError]:
    if dataset.is_written and SUBJECT not in dataset.keys:
        yield dataset.row["Key Variables"].error(
            f"{dataset.name} is split by subject. Add {SUBJECT} to its keys, {_PLAIN}"
        )
    for source in _sources(plan, dataset):
        if source not in plan.study.datasets and SUBJECT not in plan.domains.get(source, ()):
            yield dataset.row["Dataset"].error(
                f"{dataset.name} has rows of {source}, which has no subjects. Use for_each, {_PLAIN}"
            )
    for rule in plan.lineage.rules_setting(dataset, SUBJECT):
        yield InputError(
            f"This rule sets {SUBJECT}, by which the study is split. Remove it, {_PLAIN}", rule.place
        )


def hand_in(plan: Plan, dataset: DatasetSpec, rule: Rule, catalog: Catalog) -> dict[str, pd.DataFrame]:
    """One part's values of what the rule reads, by dataset."""
    read = {dataset.name: {SUBJECT}}
    for address in list(plan.lineage.reads[rule]):
        read.setdefault(address.dataset, {SUBJECT}).add(address.variable)
    tables = [table for table in map(catalog.find, read) if table is not None]
    return {table.name: _frame(table, read[table.name]) for table in tables}


def _frame(table: Table, variables: Collection[str]) -> pd.DataFrame:
    columns = {name: table.find(name) for name in sorted(variables)}
    return pd.DataFrame({name: expand(column) for name, column in columns.items() if column is not None})


def answer(
    plan: Plan, dataset: DatasetSpec, rule: Rule, parts: Sequence[Mapping[str, pd.DataFrame]]
) -> list[Answer]:
    """The rule's values for each part, computed on all parts together."""
    assert rule.formula is not None
    tables = {
        name: Table(
            name, pd.concat([part[name] for part in parts], ignore_index=True) if SUBJECT in frame else frame
        )
        for name, frame in parts[0].items()
    }
    catalog = Catalog([*map(SheetTable, plan.study.lookups), *tables.values()], plan.study.functions)
    everything = TableScope(tables[dataset.name], catalog)
    scope = everything.where(select(rule.where, everything))
    values, rows = evaluate(rule.formula, scope), scope.table_rows
    ends = np.cumsum([0, *(len(part[dataset.name]) for part in parts)])
    shares = [np.flatnonzero((rows >= start) & (rows < stop)) for start, stop in pairwise(ends)]
    return [
        Answer(take(values, share), rows[share] - start) for share, start in zip(shares, ends, strict=False)
    ]
