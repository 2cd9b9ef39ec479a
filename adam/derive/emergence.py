"""Whether an event began under treatment."""

from functools import partial
from typing import Literal

import numpy as np

from adam.derive.imputation import complete, complete_time
from adam.derive.registries import CLINICAL
from adam.formats.columns import Type, type_of
from adam.language import Datetime, Node, Number, Scope, Text, evaluate, iso8601, rule
from adam.language.functions.dates import Dated
from adam.language.functions.logic import flag

_DAY = np.timedelta64(86_400, "s")


def _span(value: Dated) -> tuple[Datetime, Datetime]:
    """The earliest and the latest moment that a value may stand for."""
    if type_of(value) is Type.TEXT:
        return iso8601.read(value, partial(_moment, to="first")), iso8601.read(
            value, partial(_moment, to="last")
        )
    return value, value + (_DAY - np.timedelta64(1, "s")) if type_of(value) is Type.DATE else value


def _moment(parts: iso8601.Parts, to: Literal["first", "last"]) -> Datetime:
    return complete(parts, to) + complete_time(parts, to)


@CLINICAL
def emergent(
    scope: Scope,
    start: Dated,
    end: Dated | None = None,
    *,
    first_dose: Dated = rule("ADSL.TRTSDT"),
    last_dose: Node = rule("ADSL.TRTEDT"),
    days_after: Number | None = None,
    undated: bool = True,
    else_: str = "",
) -> Text:
    """'Y' unless the dates show that the event began before the first dose, or too long after the last.

    `emergent(AESTDTC, AEENDTC, days_after: 30)` takes dates, datetimes or partial ISO 8601 text.

    - Doubt counts as emergent, as for an event without a time on the day of a 09:00 first dose.
    - An event that ended before the first dose is not emergent, unless its start is clearly not before it.
    - No event of a subject without a first dose is emergent.
    - Without `days_after`, or without a last dose, there is no upper limit.
    - `undated: false` leaves out events that have no start at all.
    """
    earliest, latest = _span(start)
    dosed, _ = _span(first_dose)
    holds = dosed.notna() & ~(latest < dosed) & (earliest.notna() | undated)
    if end is not None:
        holds &= ~(_span(end)[1] < dosed) | (earliest >= dosed)
    if days_after is not None:
        _, stopped = _span(evaluate(last_dose, scope, Type.TEXT, Type.DATE, Type.DATETIME))
        holds &= ~((earliest.dt.floor("D") - stopped.dt.floor("D")) / _DAY > days_after)
    return flag(holds, else_=else_)
