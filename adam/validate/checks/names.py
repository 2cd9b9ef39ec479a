"""Names, labels and types."""

import re

from adam.formats.columns import Type, type_of
from adam.formats.sas import DEFAULT_FORMATS
from adam.formats.sheets import fold
from adam.spec.model import ADSL
from adam.spec.standards import is_adam_only, standard
from adam.spec.variables import LONGEST_LABEL
from adam.validate.checks.kinds import contrast, dataset, misnamed, variables
from adam.validate.checks.model import error, warning
from adam.validate.submission import Target, due_type, type_by_ending

_ADSL_LABEL = "Subject-Level Analysis Dataset"
_MISNUMBERED = r"(\d|00|\d{3,})"


def _inner_name(target: Target) -> str | None:
    return None if target.dataset.name.upper() == target.name else f"The file holds {target.dataset.name}."


def _hidden_date(target: Target, name: str) -> str | None:
    kind = type_of(target.frame[name])
    is_hidden = target.has_types and kind in DEFAULT_FORMATS and not name.endswith(("DT", "TM"))
    return f"It is a {kind}." if is_hidden and not due_type(name) else None


def _other_label(target: Target, name: str) -> str | None:
    """Case and punctuation vary between versions of the guide. A numbered variable may add to its label."""
    entry, label = standard(name), target.label(name)
    is_twin_of_sdtm = name.endswith("N") and standard(name[:-1]) and not is_adam_only(name[:-1])
    if not entry or not label or not is_adam_only(name) or is_twin_of_sdtm:
        return None
    if re.search(r"\d", name) and fold(label).startswith(fold(entry.label.removesuffix("(N)"))):
        return None
    return None if fold(label) == fold(entry.label) else contrast(label, entry.label, "the standard")


def _adsl_label(target: Target) -> str | None:
    label = target.dataset.label
    return (
        contrast(label, _ADSL_LABEL, "the standard") if fold(label) not in ("", fold(_ADSL_LABEL)) else None
    )


def _wrong_storage(target: Target, name: str) -> str | None:
    """In a file without types, only values that cannot have the due type are wrong."""
    kind, due = type_of(target.frame[name]), due_type(name)
    lacks_format = due in DEFAULT_FORMATS and kind is not Type.TEXT
    if due in (None, kind) or lacks_format or (not target.has_types and target.has(name)):
        return None
    return f"It is {kind}, and should be {due}."


def _wrong_format(target: Target, name: str) -> str | None:
    kind, due = type_of(target.frame[name]), type_by_ending(name)
    if due not in DEFAULT_FORMATS or kind in (due, Type.TEXT) or not target.has_types:
        return None
    return f"It reads as a {kind}. Its format could be {DEFAULT_FORMATS[due]}"


CHECKS = [
    warning(
        "NAME01",
        "A dataset's name is not AD and 1 to 6 letters or digits.",
        "Rename it, or move it out of the folder if it is not ADaM.",
        dataset(lambda target: not re.fullmatch("AD[A-Z0-9]{1,6}", target.name)),
    ),
    error(
        "NAME02",
        "A file is not named after the dataset inside it.",
        "Export it again under one name.",
        dataset(_inner_name),
    ),
    error("NAME03", "A variable's name has over 8 characters.", "Shorten it.", misnamed(".{9,}")),
    error(
        "NAME04",
        "A variable's name is not a letter followed by letters, digits or underscores.",
        "Rename it, or drop it if it was temporary.",
        misnamed("(?![A-Z][A-Z0-9_]*$).*"),
    ),
    error(
        "NAME05",
        "A period or analysis flag is not numbered 01 to 99.",
        "Use two digits, as in TRT01P and ANL01FL.",
        misnamed(f"TRT{_MISNUMBERED}[PA]N?|(TR|AP){_MISNUMBERED}[SE](DT|TM|DTM)|ANL{_MISNUMBERED}F[LN]"),
    ),
    error(
        "NAME06",
        "The number of a grouping, category, criterion or shift starts with 0.",
        "Count from 1, as in AGEGR1 and CRIT1FL.",
        misnamed(r"((AGE|RACE|SITE)GR|(PAR|AVAL|BASE|CHG)CAT|M?CRIT|SHIFT)0\d?(N|F[LN]|M[LN])?"),
    ),
    warning(
        "NAME07",
        "A date, datetime or time has a name that does not show it.",
        "End the name in DT, DTM or TM.",
        variables(_hidden_date),
    ),
    warning(
        "LABEL01",
        "A dataset has no label.",
        "Give it one.",
        dataset(lambda target: target.has_dataset_label and not target.dataset.label),
    ),
    error(
        "LABEL02",
        "A dataset's label has over 40 characters.",
        "Shorten it.",
        dataset(lambda target: len(target.dataset.label) > LONGEST_LABEL),
    ),
    warning(
        "LABEL03",
        "ADSL does not have its standard label.",
        f"Label it {_ADSL_LABEL}.",
        dataset(_adsl_label),
        only=ADSL,
    ),
    error(
        "LABEL04",
        "A variable has no label.",
        "Give it one.",
        variables(lambda target, name: target.has_labels and not target.label(name)),
    ),
    error(
        "LABEL05",
        "A variable's label has over 40 characters.",
        "Shorten it.",
        variables(lambda target, name: len(target.label(name)) > LONGEST_LABEL),
    ),
    warning(
        "LABEL06",
        "A standard ADaM variable does not have its standard label.",
        "Use that label, or another name if the meaning differs.",
        variables(_other_label),
    ),
    warning(
        "LABEL07",
        "A variable's label has characters outside ASCII.",
        "Spell them in ASCII: a transport file does not record its encoding.",
        variables(lambda target, name: not target.label(name).isascii()),
    ),
    error(
        "TYPE01",
        "A standard variable has the wrong type.",
        "Store it in the standard's type.",
        variables(lambda target, name: not type_by_ending(name) and _wrong_storage(target, name)),
    ),
    error(
        "TYPE02",
        "A variable's type does not fit the ending of its name.",
        "Convert or rename it: FL, DTF, TMF and DTC are text; FN, DY, DT, TM and DTM are numeric.",
        variables(lambda target, name: type_by_ending(name) and _wrong_storage(target, name)),
    ),
    error(
        "TYPE03",
        "A date, datetime or time lacks a format of its kind.",
        "Give it one, or rename it if it is something else.",
        variables(_wrong_format),
    ),
]
