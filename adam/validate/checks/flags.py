"""Flags, their numeric twins, and criteria."""

from collections.abc import Iterator

from adam.language import SUBJECT
from adam.spec.model import ADSL, BDS
from adam.validate.checks.kinds import (
    accompanied,
    allowed,
    determined,
    failing,
    filled,
    filled_with,
    flagged_once,
    mixed_rows,
    rows,
    several,
)
from adam.validate.checks.model import Fault, error, warning
from adam.validate.stored import unequal
from adam.validate.submission import Target

_POPULATIONS = "(FAS|SAF|ITT|PPROT|COMPL|RAND|ENRL)"


def _outside_population(target: Target) -> Iterator[Fault]:
    for (name,) in target.matching(f"{_POPULATIONS}[RP]FL"):
        whole = f"{name[:-3]}FL"
        if (member := target.of_subject(whole)) is not None:
            yield failing(
                target, (target[name] == "Y") & (member == "N"), name, beside={f"ADSL.{whole}": member}
            )


def _varying_population(target: Target) -> Iterator[Fault]:
    """Such a flag is often Y or empty, so empty counts as a value."""
    for name, *by in target.matching(f"{_POPULATIONS}PFL", SUBJECT, "PARAMCD"):
        found = mixed_rows(target.groups(*by), target.ranks(name), target["PARAMCD"].notna())
        yield Fault(name, rows=found, shown={name: target[name]})


CHECKS = [
    error(
        "FLAG01",
        "A flag has a value other than Y or N.",
        "Recode it, or give it a name that does not end in FL.",
        allowed(r"\w+FL", "Y", "N"),
    ),
    error(
        "FLAG02",
        "A numeric flag has a value other than 1 or 0.",
        "Recode it, or give it a name that does not end in FN.",
        allowed(r"\w+FN", 0, 1),
    ),
    error(
        "FLAG03",
        "A numeric flag has no text flag.",
        "Add the variable that ends in FL.",
        accompanied(r"(\w+)FN", r"\1FL"),
    ),
    error(
        "FLAG04",
        "A flag and its numeric twin disagree.",
        "Pair Y with 1, N with 0, and empty with missing.",
        rows(lambda number, flag: unequal(number, flag.map({"Y": 1.0, "N": 0.0})), r"(\w+)FN", r"\1FL"),
    ),
    error(
        "FLAG05",
        "A population flag is empty.",
        "Set N for the subjects outside the population.",
        filled(f"{_POPULATIONS}FL"),
        only=ADSL,
    ),
    warning(
        "FLAG06",
        "A record or parameter is in a population that its subject is not in.",
        "Flag only the rows of subjects whom ADSL flags.",
        _outside_population,
    ),
    error(
        "FLAG07",
        "A parameter-level population flag varies within a subject's parameter.",
        "Give it one value, or use a record-level flag, which ends in RFL.",
        _varying_population,
        only=BDS,
    ),
    warning(
        "FLAG08",
        "A subject's parameter has several last values on treatment.",
        "Break the tie, so that one row has LVOTFL.",
        flagged_once("LVOTFL", SUBJECT, "PARAMCD", within=["BASETYPE", "APERIOD", "ATPT", "DTYPE"]),
        only=BDS,
    ),
    error(
        "FLAG09",
        "A criterion lacks the variable for its result, or a result the one for its criterion.",
        "Keep CRITy with CRITyFL, and MCRITy with MCRITyML.",
        several(
            accompanied(r"(CRIT\d+)", r"\1FL"),
            accompanied(r"(MCRIT\d+)", r"\1ML"),
            accompanied(r"(M?CRIT\d+)[FM]L", r"\1"),
        ),
    ),
    error(
        "FLAG10",
        "A row has a criterion's result, and not its text.",
        "Fill in the criterion wherever it is evaluated.",
        filled_with(r"(M?CRIT\d+)[FM]L", r"\1"),
    ),
    error(
        "FLAG11",
        "A criterion has several texts within a parameter.",
        "Give each criterion a number of its own.",
        determined({r"M?CRIT\d+": "PARAMCD"}),
    ),
]
