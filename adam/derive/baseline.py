"""Baseline values."""

import numpy as np

from adam.derive.registries import CLINICAL
from adam.formats.columns import take
from adam.language import Node, Scope, Value, evaluate_compact, keys, rule, select
from adam.language.evaluator import named_columns


@CLINICAL
def baseline(
    scope: Scope, value: Node, *, by: list[Node] = rule("PARAMCD"), from_: Node = rule("ABLFL = 'Y'")
) -> Value:
    """The value on the baseline row of the same subject and `by` group: `baseline(AVAL)`.

    That row is found whatever the rule's Where says. Two baseline rows in a group are an error.
    """
    everything = scope.whole()
    groups = everything.groups([evaluate_compact(key, everything) for key in by])
    flagged = select(from_, everything)
    count = keys.count_groups(groups)
    doubled = flagged & (np.bincount(groups[flagged], minlength=count)[groups] > 1)
    if doubled.any():
        message = "A group has several baseline rows. Flag only one, or add a variable to `by:`."
        raise everything.refuse(value, message, doubled, named_columns([*by, value], everything))
    found = keys.first_of_each(groups[flagged], count)
    return take(evaluate_compact(value, everything.where(flagged)), found[groups[scope.table_rows]])
