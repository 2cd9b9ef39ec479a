"""Baselines, and the changes and ratios that come from them."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from adam.formats.columns import Positions, take
from adam.language import SUBJECT, keys
from adam.spec.model import BDS
from adam.validate.checks.kinds import accompanied, anywhere_in, failing, flagged_once, rows, several
from adam.validate.checks.model import Fault, Test, error, warning
from adam.validate.stored import unequal
from adam.validate.submission import Target

_BY = (SUBJECT, "PARAMCD", "BASETYPE")
_OF_BASELINE = {"BASEC": "AVALC", r"B(NRIND|TOXGR[LH]?|[1-9]\d?IND)": r"A\1"}
_CHANGES = "([PB]?CHG|PBCHG|R2BASE)"
_NOISE = 1e-9
_MOST_DECIMALS = 8


def _baseline_rows(target: Target) -> tuple[Positions, Positions] | None:
    """For each row, its group's first baseline row or -1, and how many such rows the group has."""
    if not target.has(SUBJECT, "PARAMCD", "ABLFL"):
        return None
    groups, flagged = target.groups(*_BY), np.flatnonzero(target["ABLFL"] == "Y")
    first = keys.first_of_each(groups[flagged], keys.count_groups(groups))
    return np.append(flagged, -1)[first][groups], keys.count_matches(groups, groups[flagged])


def _unflagged(target: Target) -> Iterator[Fault]:
    if baselines := _baseline_rows(target):
        for (name,) in target.matching("BASEC?"):
            yield failing(target, target[name].notna() & (baselines[1] == 0), name)


def _not_from_baseline(pairs: dict[str, str], target: Target) -> Iterator[Fault]:
    if baselines := _baseline_rows(target):
        row, count = baselines
        for name, source in (names for pair in pairs.items() for names in target.matching(*pair)):
            due = take(target[source], row)
            wrong = target[name].notna() & (count == 1) & unequal(target[name], due)
            yield failing(target, wrong, name, beside={f"Baseline {source}": due})


def _empty_baseline(target: Target) -> Iterator[Fault]:
    if target.has("ABLFL") and (values := target.named("AVALC?")):
        empty = target.frame[values].isna().all(axis="columns")
        yield failing(target, (target["ABLFL"] == "Y") & empty, "ABLFL", *values)


def _untyped_baseline(target: Target) -> Iterator[Fault]:
    if target.has("BASETYPE", "PARAMCD"):
        typed = target["BASETYPE"].notna()
        based = target.frame[target.named("BASEC?")].notna().any(axis="columns")
        yield failing(target, based & ~typed & anywhere_in(target.groups("PARAMCD"), typed), "BASETYPE")


def _rounding(column: pd.Series) -> float:
    """How far rounding may have moved the values, if all have at most a few decimals."""
    values = column.dropna().to_numpy()
    for decimals in range(1, _MOST_DECIMALS + 1):
        if all(
            np.allclose(part, part.round(decimals), rtol=1e-13, atol=1e-13) for part in (values[:100], values)
        ):
            return 0.5 * 10.0**-decimals
    return 0


def _equals(formula: Callable[..., pd.Series], pattern: str, *operands: str) -> Test:
    """A variable, where it and its two operands have values, is their formula but for noise and rounding."""

    def test(target: Target) -> Iterator[Fault]:
        for name, *sources in target.matching(pattern, *operands):
            stated, first, second = (target[each] for each in (name, *sources))
            due = formula(first, second)
            # Noise in an operand counts by its effect on the result: large operands give no large ratio.
            noise = _NOISE * due.abs() + (formula(first * (1 + _NOISE), second) - due).abs()
            gap = (stated - due).abs() - noise
            wrong = gap > (_rounding(stated) if (gap > 0).any() else 0)
            undefined = stated.notna() & first.notna() & second.notna() & ~np.isfinite(due)
            yield failing(target, wrong | undefined, name, *sources, beside={"Expected": due})

    return test


def _unchanged(target: Target) -> Iterator[Fault]:
    """Whether rows up to the baseline and the first dose have a change is the producer's choice."""
    if target.has("CHG", "AVAL", "BASE", "ADY") and (baselines := _baseline_rows(target)):
        is_later = (target["ADY"] > 1) & (target["ADY"] > take(target["ADY"], baselines[0]))
        is_used = anywhere_in(target.groups("PARAMCD"), target["CHG"].notna())
        is_due = is_later & is_used & target["AVAL"].notna() & target["BASE"].notna()
        yield failing(target, is_due & target["CHG"].isna(), "CHG", "AVAL", "BASE", "ADY")


_error, _warning = partial(error, only=BDS), partial(warning, only=BDS)
CHECKS = [
    _error(
        "BASE01",
        "A subject's parameter has several baseline rows.",
        "Flag one, or tell the definitions of baseline apart with BASETYPE.",
        flagged_once("ABLFL", SUBJECT, "PARAMCD", within=["BASETYPE"]),
    ),
    _error(
        "BASE02",
        "A dataset has a baseline value, and no ABLFL.",
        "Add the flag.",
        accompanied("BASEC?", "ABLFL"),
    ),
    _error(
        "BASE03",
        "A subject's parameter has a baseline value, and no baseline row.",
        "Flag the row that it came from, or add a derived one.",
        _unflagged,
    ),
    _error(
        "BASE04",
        "BASE is not the AVAL of the baseline row.",
        "Copy it from the row with ABLFL.",
        partial(_not_from_baseline, {"BASE": "AVAL"}),
    ),
    _error(
        "BASE05",
        "A baseline text, range indicator or grade is not that of the baseline row.",
        "Copy it from the row with ABLFL.",
        partial(_not_from_baseline, _OF_BASELINE),
    ),
    _warning(
        "BASE06", "A baseline row has no value.", "Choose among the rows that have one.", _empty_baseline
    ),
    _error(
        "BASE07",
        "A parameter uses BASETYPE, and a row with a baseline value lacks it.",
        "Fill it in on all such rows.",
        _untyped_baseline,
    ),
    _error(
        "BASE08",
        "A change or ratio is there without the variable that it refers to.",
        "Add BASE, or the limit of the range.",
        several(accompanied(_CHANGES, "BASE"), accompanied(r"R2(A\d+(?:LO|HI))", r"\1")),
    ),
    _error(
        "BASE09",
        "A row has a change, and lacks AVAL or BASE.",
        "Leave the change missing, or keep the value that it came from.",
        rows(lambda change, value, base: change.notna() & (value + base).isna(), _CHANGES, "AVAL", "BASE"),
    ),
    _error(
        "BASE10",
        "CHG is not AVAL - BASE, or BCHG is not BASE - AVAL.",
        "Derive it after the last rule that sets either.",
        several(
            _equals(pd.Series.sub, "CHG", "AVAL", "BASE"), _equals(pd.Series.sub, "BCHG", "BASE", "AVAL")
        ),
    ),
    _error(
        "BASE11",
        "PCHG is not 100 * (AVAL - BASE) / BASE, or PBCHG is not its reverse.",
        "Derive it so, and leave it missing where the divisor is 0.",
        several(
            _equals(lambda value, base: 100 * (value - base) / base, "PCHG", "AVAL", "BASE"),
            _equals(lambda base, value: 100 * (base - value) / value, "PBCHG", "BASE", "AVAL"),
        ),
    ),
    _error(
        "BASE12",
        "R2BASE, R2AyLO or R2AyHI is not AVAL divided by the baseline or the limit.",
        "Derive it so, and leave it missing where the divisor is 0.",
        _equals(pd.Series.div, r"R2(BASE|A[1-9]\d?(?:LO|HI))", "AVAL", r"\1"),
    ),
    _warning(
        "BASE13",
        "A row after baseline lacks the CHG that its parameter has elsewhere.",
        "Derive it on all such rows, analysed or not.",
        _unchanged,
    ),
]
