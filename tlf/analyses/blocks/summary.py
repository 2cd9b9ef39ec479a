"""Summary statistics of a number."""

from dataclasses import asdict
from typing import Literal

import numpy as np

from adam.formats.columns import Type
from adam.language import Node, evaluate
from tlf.analyses.cells import Cells, Layout
from tlf.analyses.counting import check_alpha
from tlf.analyses.hypotheses import Floats, Observations, Tests
from tlf.analyses.scope import BLOCKS, BlockScope
from tlf.stats import describe, describe_geometric

_USUAL = ("{n}", "{mean}", "{sd}", "{median}", "{min}", "{max}")
_GEOMETRIC = {"geomean": "mean", "geomean_lower": "lower", "geomean_upper": "upper", "geocv": "cv"}


@BLOCKS
def summary(
    scope: BlockScope,
    value: Node,
    *,
    show: list[str] | None = None,
    layout: Layout = "stacked",
    unit: Literal["subjects", "records"] = "subjects",
    alpha: float = 0.05,
    test: list[Node] | None = None,
) -> None:
    """Summary statistics: `summary(CHG, by: AVISIT, show: ['{n}', '{mean} ({sd})', '{min}, {max}'])`.

    Statistics: n, missing, denominator, mean, mean_lower, mean_upper, sd, se, cv, min, q1, median, q3, max,
    sum, geomean, geomean_lower, geomean_upper, geocv. `missing` counts the column's subjects without a value.
    Without `show:`, it prints n, mean, sd, median, min and max.

    Two values for a subject in one cell are an error, unless `unit: 'records'`. A `by:` group without any
    value, such as the change at baseline, is left out.
    """
    check_alpha(alpha)
    values = evaluate(value, scope.records, Type.NUMBER).to_numpy()
    present = ~np.isnan(values)
    if scope.records.size and not present.any() and not scope.kept.all():
        return
    row = scope.heading_for(value)
    with Cells(scope, show, layout, _USUAL) as cells:
        for column in scope.columns:
            used = column.records & present
            if unit == "subjects":
                scope.one_per_subject(used, " To summarise them all, give `unit: 'records'`.")
            denominator = column.size if unit == "subjects" else int(column.records.sum())
            statistics, reason = _statistics(values[used], alpha, cells.wanted)
            statistics |= {"missing": denominator - int(used.sum()), "denominator": denominator}
            cells.put(row, column, statistics, reason=reason, records=used)
        Tests(test, cells).run(row, Observations("numbers", scope.records, values))


def _statistics(values: Floats, alpha: float, wanted: set[str]) -> tuple[dict[str, float], str]:
    statistics = asdict(describe(values, alpha=alpha))
    reason = statistics.pop("reason")
    statistics |= {"mean_lower": statistics.pop("lower"), "mean_upper": statistics.pop("upper")}
    if wanted.isdisjoint(_GEOMETRIC):
        return statistics | dict.fromkeys(_GEOMETRIC, np.nan), reason
    geometric = describe_geometric(values, alpha=alpha)
    statistics |= {name: getattr(geometric, field) for name, field in _GEOMETRIC.items()}
    return statistics, geometric.reason or reason
