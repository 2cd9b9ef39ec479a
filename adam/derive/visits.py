"""Rules that add rows for visits that did not happen."""

import math

import numpy as np
import pandas as pd

from adam.derive.ordering import pick
from adam.derive.registries import ROW_RULES, Added
from adam.derive.rows import assigned
from adam.errors import suggest
from adam.formats.columns import Mask, Positions, Type, as_text, repeat, take
from adam.formats.compact import stack
from adam.language import (
    Assignment,
    Condition,
    Key,
    Name,
    Node,
    Number,
    RuleError,
    Scope,
    SortKey,
    Table,
    TableScope,
    constant,
    explained,
    keys,
    rule,
    select,
)
from adam.language.matching import check_size
from adam.language.operators import same_type
from adam.language.scope import Subset, subjects_in
from adam.language.syntax import Operation


@ROW_RULES
def carry_forward(
    scope: Scope,
    *,
    to: list[str | float],
    from_: Condition = rule("true"),
    by: list[Key] = rule("PARAMCD"),
    order: list[SortKey] | None = None,
    set_: list[Assignment] | None = None,
    visit: Number = rule("AVISITN"),
    value: Key = rule("AVAL"),
) -> Added:
    """Fills empty visits from an earlier row: `carry_forward(to: ['Week 12'], from: ANL01FL = 'Y')`.

    `to` lists visits by AVISITN, or by AVISIT if AVISITN has a codelist. Only rows that meet `from` and have
    a value count, as a visit's own value or as one to carry. The latest earlier visit is copied, with DTYPE
    'LOCF' and no ABLFL. That may be the baseline visit, unless `from` leaves it out. `order` picks another
    row, the last in that order: `order: [AVAL, ADT]` carries the highest value.

    The copy keeps its other variables, such as ADT and CHG. Change them in `set`, or derive them afterwards.
    """
    usable = np.flatnonzero(from_ & value.notna() & visit.notna())
    groups, visits = scope.groups(by)[usable], visit.to_numpy()[usable]
    parts, total = [], 0
    for number, label in _targets(scope.table, to).items():
        earlier = (visits < number) & ~np.isin(groups, groups[visits == number])
        rows = usable[earlier]
        ranking = [SortKey(take(key.values, rows), key.descending) for key in order or [SortKey(visit)]]
        parts.append((_pick_last(scope, rows, groups[earlier], ranking, visit), number, label))
        check_size(total := total + len(parts[-1][0]))
    carried = Subset(scope, np.concatenate([rows for rows, _, _ in parts]))
    which = np.repeat(np.arange(len(parts)), [len(rows) for rows, _, _ in parts])
    changes = {
        "AVISITN": take(pd.Series([number for _, number, _ in parts], dtype=float), which),
        "AVISIT": take(as_text([label for _, _, label in parts]), which),
        "ABLFL": repeat(None, Type.TEXT, carried.size),
    }
    changes = {
        name: column for name, column in changes.items() if name in scope.table.names() or name == "AVISITN"
    }
    changes["DTYPE"] = repeat("LOCF", Type.TEXT, carried.size)
    return Added(scope.table, carried.table_rows, changes | assigned(carried, set_))


def _pick_last(
    scope: Scope, rows: Positions, groups: Positions, order: list[SortKey], visit: Number
) -> Positions:
    try:
        return rows[pick(groups, order, last=True)]
    except RuleError as tie:
        tied = np.isin(np.arange(scope.size), rows[tie.rows])
        raise RuleError(
            "Several rows could be carried. Narrow `from:`, or give `order:`.", tied, visit=visit
        ) from None


def _targets(table: Table, visits: list[str | float]) -> dict[float, str]:
    """The label of each target visit, by its number."""
    labels = {float(term): label for term, label in table.codelist("AVISITN").items()}
    numbers = {label: number for number, label in labels.items()}
    for visit in visits:
        if isinstance(visit, str) and visit not in numbers:
            raise RuleError(
                f"The codelist of AVISITN has no decoded value '{visit}'.{suggest(visit, numbers)}"
            )
    if not visits:
        raise RuleError("`to:` needs at least one visit.")
    wanted = [numbers[visit] if isinstance(visit, str) else visit for visit in visits]
    return {number: labels.get(number, "") for number in wanted}


@ROW_RULES
def expected_rows(
    scope: Scope, *expected: Node, subjects: Node = rule("true"), set_: list[Assignment] | None = None
) -> Added:
    """Adds a row wherever a subject has none for a combination of values.

    Non-responder imputation is `expected_rows(PARAMCD in ('RESP'), AVISIT in ('Week 6', 'Week 14'),
    subjects: FASFL = 'Y', set: [AVAL = 0, DTYPE = 'NRI'])`. Where says which rows count as present.
    `subjects` and `set` read ADSL.
    """
    if not expected or scope.subjects is None:
        raise RuleError("Add the dataset's rows first, and say what is expected, as in AVISIT in ('Week 6').")
    adsl = TableScope(scope.catalog.table("ADSL", expected[0]), scope.catalog)
    levels = dict(map(_levels, expected))
    chosen = np.flatnonzero(select(subjects, adsl))
    check_size(len(chosen) * math.prod(map(len, levels.values())))
    sizes = [len(chosen), *map(len, levels.values())]
    grid = [np.arange(math.prod(sizes)) // math.prod(sizes[at + 1 :]) % size for at, size in enumerate(sizes)]
    wanted = Subset(adsl, chosen[grid[0]])
    columns = {
        name: take(values, index) for (name, values), index in zip(levels.items(), grid[1:], strict=True)
    }
    absent = np.flatnonzero(~_present(scope, wanted, columns))
    new = Subset(wanted, absent)
    values = {name.name: take(column, absent) for name, column in columns.items()} | assigned(new, set_)
    return Added(adsl.table, new.table_rows, values)


def _levels(node: Node) -> tuple[Name, pd.Series]:
    match node:
        case Operation(operator="in" | "=", operands=(Name(dataset="") as name, *choices)):
            values = list(dict.fromkeys(constant(choice, Type.TEXT, Type.NUMBER) for choice in choices))
            kinds = {type(value) for value in values if value is not None}
            if len(kinds) != 1:
                raise node.error("Give either texts or numbers here.")
            return name, as_text(values) if str in kinds else pd.Series(values, dtype=float)
    raise node.error("Expected a variable and its values here, as in AVISIT in ('Week 6', 'Week 14').")


def _present(scope: Scope, wanted: Scope, columns: dict[Name, pd.Series]) -> Mask:
    assert scope.subjects is not None and wanted.subjects is not None
    both = [np.concatenate([*wanted.subject_key(), subjects_in(scope.subjects, wanted.subjects)])]
    for name, values in columns.items():
        with explained(name, scope):
            both.append(keys.ranks(stack(same_type([values, scope.column(name)]))))
    numbers = keys.combine(both, wanted.size + scope.size)
    return np.isin(numbers[: wanted.size], numbers[wanted.size :])
