"""The Rules sheet of a study that has none yet: a row for each rule to write, beside what the
specification says of it.
"""

import re
from collections import defaultdict
from collections.abc import Iterator

from adam.formats.sheets import Row
from adam.spec.model import DatasetSpec, Study, Variable
from adam.spec.references import by_id
from adam.start.mending import ORIGINAL
from adam.start.templates import Lines

_HEADINGS = ["Dataset", "Variable", "Where", "Rule", "Description", "Specification"]

_LONGEST_CELL = 30_000
_SHOWN = ("Origin Description", f"{ORIGINAL} Predecessor", f"{ORIGINAL} Assigned Value")


def pending_rules(study: Study) -> Lines:
    """The prose has a column of its own: as a Description, define.xml would repeat it after the method."""
    prose = _Prose(study)
    return [_HEADINGS, *(line for dataset in study.datasets.values() for line in _lines(dataset, prose))]


class _Prose:
    def __init__(self, study: Study) -> None:
        self._entries = {heading: by_id(study.workbook, f"{heading}s") for heading in ("Method", "Comment")}

    def of_row(self, row: Row) -> str:
        entries = [rows.get(row[heading].text.upper()) for heading, rows in self._entries.items()]
        texts = [
            entry[name].text for entry in entries if entry for name in ("Description", "Expression Code")
        ]
        return "\n".join(dict.fromkeys(filter(None, [*texts, *(row[heading].text for heading in _SHOWN)])))

    def ways(self, row: Row) -> list[str]:
        """Each way in which a row says where its value comes from. A comment is none."""
        method = self._entries["Method"].get(row["Method"].text.upper())
        described = [method["Description"].text, method["Expression Code"].text] if method else []
        return [*described, row["Predecessor"].text, row["Assigned Value"].text]

    def of_variable(self, dataset: DatasetSpec, variable: Variable) -> str:
        """Its own words, and then those that its value-level rows add."""
        own, clauses = self.of_row(variable.row), defaultdict(list)
        for row in (
            level.variable.row for level in dataset.value_levels if level.variable.name == variable.name
        ):
            said = self.of_row(row) or row["Predecessor"].text or row["Assigned Value"].text
            clauses[said].append(row["Where Clause"].text)
        parts = [
            f"Where {_either(where)}: {text}" for text, where in clauses.items() if text not in ("", own)
        ]
        return "\n".join(filter(None, [own, *parts]))[:_LONGEST_CELL]


def _either(clauses: list[str]) -> str:
    """`PARAMCD EQ A or B`, where the clauses differ only in a value of one word."""
    are_simple = all(re.fullmatch(r"\w+ EQ [\w.-]+", clause) for clause in clauses)
    if are_simple and len({clause.rpartition(" ")[0] for clause in clauses}) == 1:
        clauses = [clauses[0], *(clause.rpartition(" ")[2] for clause in clauses[1:])]
    return " or ".join(clauses)


def _lines(dataset: DatasetSpec, prose: _Prose) -> Iterator[list[str]]:
    about = [dataset.row["Structure"].text, prose.of_row(dataset.row)]
    yield [dataset.name, "", "", "rows()", "", "\n".join(filter(None, about))]
    said = {
        name: prose.of_variable(dataset, each)
        for name, each in dataset.variables.items()
        if not each.automatic
    }
    copies = {name: text.upper() for name, text in said.items() if _is_copy(dataset, name, text)}
    for name, source in copies.items():
        yield [dataset.name, name, "", source, "", said[name]]
    yield from _doubtful_lines(dataset, prose)
    for name in _needing_rules(dataset, [name for name in said if name not in copies]):
        partners = dataset.partners_of([name])
        gives = [f"Its codelist then gives {' and '.join(partners)}."] if partners else []
        yield [dataset.name, name, "", "", "", "\n".join(filter(None, [said[name], *gives]))]


def _doubtful_lines(dataset: DatasetSpec, prose: _Prose) -> Iterator[list[str]]:
    """Without a row, a predecessor or an assigned value would silently win over a method that says more."""
    for name, variable in dataset.variables.items():
        if not variable.automatic or variable.row["Dataset"].text.upper() != dataset.name:
            continue
        rows = [
            variable.row,
            *(each.variable.row for each in dataset.value_levels if each.variable.name == name),
        ]
        ways = {text.upper() for row in rows for text in prose.ways(row) if text}
        if ways - {variable.automatic.text.upper()}:
            otherwise = f"If you delete this row, the value is {variable.automatic.text}."
            yield [
                dataset.name,
                name,
                "",
                "",
                "",
                f"{prose.of_variable(dataset, variable)}\n{otherwise}".strip(),
            ]


def _is_copy(dataset: DatasetSpec, name: str, text: str) -> bool:
    """Whether the whole method names a variable of the same name elsewhere. No other prose is trusted."""
    return bool(re.fullmatch(rf"(?!{dataset.name}\.)(AD\w+|[A-Z]{{2}})\.{name}", text.upper()))


def _needing_rules(dataset: DatasetSpec, without_value: list[str]) -> list[str]:
    """Of a code and its decode only one needs a rule: PARAMCD before PARAM, and RACE before RACEN."""
    given, needing = [name for name in dataset.variables if name not in without_value], set()
    for name in sorted(without_value, key=lambda name: (not name.endswith("CD"), name.endswith("N"))):
        if name not in dataset.partners_of(given):
            given.append(name)
            needing.add(name)
    return [name for name in without_value if name in needing]
