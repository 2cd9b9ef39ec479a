"""pandera schemas, generated from the workbook."""

from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pandera.pandas as pa
import pyarrow
import pyarrow.compute as pc
from pandera.errors import SchemaError, SchemaErrorReason, SchemaErrors

from adam.errors import InputError, Problem
from adam.formats.columns import DTYPES, Type, on_distinct, repeat
from adam.formats.compact import expand, is_compact, texts_of
from adam.formats.dataset import Dataset
from adam.language import SUBJECT, keys
from adam.language.operators import among, compare
from adam.language.scope import show_rows
from adam.spec.model import DatasetSpec, RangeCheck, Study, ValueLevel, Variable
from adam.spec.variables import LONGEST_TEXT

_MANDATORY = "is mandatory, but has missing values. Mend the data or the rule."


def dataset_schema(
    spec: DatasetSpec, encoding: str, subjects: Collection[str] | None = None, compact: Collection[str] = ()
) -> pa.DataFrameSchema:
    """Types, lengths, mandatory values, codelists, unique keys and, if given, ADSL's `subjects`.

    `compact` names the variables whose text is stored in that form.
    """
    columns = {
        name: pa.Column(
            "category" if variable.type is Type.TEXT and name in compact else DTYPES[variable.type],
            list(_checks(variable, encoding, subjects)),
            nullable=not variable.mandatory,
            title=variable.label,
        )
        for name, variable in spec.variables.items()
    }
    checks = [_unique(spec.keys)]
    checks += [check for level in spec.value_levels for check in _value_level_checks(level, encoding)]
    if spec.name == "ADSL" and spec.keys != (SUBJECT,):
        checks.append(_unique((SUBJECT,)))
    return pa.DataFrameSchema(columns, checks, strict=True, name=spec.name, title=spec.label)


def _check(test: Callable[[Any], Any], heading: str, remedy: str) -> pa.Check:
    """`heading` is the workbook column that asks for the check. Each test lets missing values pass itself."""
    return pa.Check(test, name=heading, error=remedy, ignore_na=False)


def _checks(variable: Variable, encoding: str, subjects: Collection[str] | None) -> Iterator[pa.Check]:
    if variable.type is Type.TEXT:
        limit = variable.length or LONGEST_TEXT
        remedy = "Raise its Length, or shorten them" if limit < LONGEST_TEXT else "Shorten or split them"
        message = f"has values over {limit} bytes long. {remedy} in a rule."
        yield _check(partial(_fits, limit=limit, encoding=encoding), "Length", message)
    if variable.type is Type.NUMBER and variable.data_type == "integer":
        message = "has fractions. Change its Data Type to float, or round it."
        yield _check(_is_whole, "Data Type", message)
    if variable.codelist:
        allowed = [(term, variable.type) for term in (None, *variable.codelist.terms)]
        message = f"has values that the codelist {variable.codelist.id} lacks. Add them, or mend the rule."
        yield _check(
            lambda column: among(column.reset_index(drop=True), allowed).set_axis(column.index),
            "Codelist",
            message,
        )
    if variable.name == SUBJECT and subjects is not None:
        message = (
            "has subjects that ADSL lacks. Select its rows with the Where `ADSL.USUBJID is not missing`."
        )
        yield _check(lambda column: column.isin(subjects) | column.isna(), "Variable", message)


def _value_level_checks(level: ValueLevel, encoding: str) -> Iterator[pa.Check]:
    """The checks of a row of ValueLevel, which only the rows in its where clause need pass."""
    variable = level.variable
    checks = list(_checks(variable, encoding, None))
    if variable.mandatory:
        checks.append(_check(pd.Series.notna, "Mandatory", _MANDATORY))

    def passes(check: pa.Check, frame: pd.DataFrame) -> pd.Series:
        inside = np.all([_holds(each, frame[each.variable.name]) for each in level.checks], axis=0)
        return check(frame[variable.name]).check_output | ~inside

    for check in checks:
        message = f"where {variable.row['Where Clause'].text} {check.error}"
        yield pa.Check(
            partial(passes, check),
            name=check.name,
            error=message,
            ignore_na=False,
            statistics={"of": variable},
        )


def _holds(check: RangeCheck, column: pd.Series) -> pd.Series:
    column, kind = column.reset_index(drop=True), check.variable.type
    if symbol := {"LT": "<", "LE": "<=", "GT": ">", "GE": ">="}.get(check.comparator):
        return compare(symbol, expand(column), repeat(check.terms[0], kind, len(column)))
    listed = among(column, [(term, kind) for term in check.terms])
    return listed if check.comparator in ("EQ", "IN") else ~listed


def _is_whole(numbers: pd.Series) -> pd.Series:
    values = numbers.to_numpy(dtype=float)
    whole = np.isnan(values) | (values == values.round())
    if not whole.all():
        whole |= keys.nearly_equal(values, values.round())
    return pd.Series(whole, index=numbers.index)


def _fits(text: pd.Series, limit: int, encoding: str) -> pd.Series:
    if is_compact(text) and _fits(pd.Series(texts_of(text), dtype="str"), limit, encoding).all():
        return pd.Series(True, index=text.index)
    if encoding == "utf-8":
        sizes = pc.binary_length(pyarrow.array(expand(text).array)).to_numpy(zero_copy_only=False)
    else:
        sizes = on_distinct(
            text, lambda distinct: distinct.str.encode(encoding, "replace").str.len().astype(float)
        )
    return pd.Series(~(np.asarray(sizes) > limit), index=text.index)


def _unique(variables: tuple[str, ...]) -> pa.Check:
    def is_unique(frame: pd.DataFrame) -> pd.Series:
        places = keys.combine([keys.SortKey(frame[name]).ranks() for name in variables], len(frame))
        return pd.Series(~keys.repeated(places), index=frame.index)

    message = f"has several rows with the same {', '.join(variables)}. Add a key, or drop the extra rows."
    return _check(is_unique, "Key Variables", message)


def check_schemas(study: Study, datasets: Mapping[str, Dataset]) -> None:
    """Raise one error with the failures of all datasets, if there are any."""
    encoding, subjects = study.settings.output_encoding, expand(datasets["ADSL"].frame[SUBJECT])
    failures = [
        failure
        for name, dataset in datasets.items()
        for failure in schema_failures(study.datasets[name], dataset.frame, encoding, subjects)
    ]
    if failures:
        raise InputError.of(failures)


def schema_failures(
    spec: DatasetSpec, frame: pd.DataFrame, encoding: str, subjects: Collection[str] | None = None
) -> list[Problem]:
    """Every way in which `frame` fails its schema, each with the cell that asks for it and the first rows."""
    compact = [name for name, column in frame.items() if is_compact(column)]
    try:
        dataset_schema(spec, encoding, subjects, compact).validate(frame, lazy=True, inplace=True)
    except SchemaErrors as errors:
        return [_problem(error, spec, frame) for error in errors.schema_errors]
    return []


def _problem(error: SchemaError, spec: DatasetSpec, frame: pd.DataFrame) -> Problem:
    variable = spec.variables.get(error.schema.name) if isinstance(error.schema, pa.Column) else None
    variable = variable or (error.check.statistics.get("of") if isinstance(error.check, pa.Check) else None)
    name = f"{spec.name}.{variable.name}" if variable else spec.name
    row = variable.row if variable else spec.row
    if variable and error.reason_code is SchemaErrorReason.SERIES_CONTAINS_NULLS:
        heading, message = "Mandatory", _MANDATORY
        failing = frame[variable.name].isna()
    elif error.reason_code is SchemaErrorReason.DATAFRAME_CHECK:
        heading, message, failing = error.check.name, error.check.error, ~error.check_output
    else:
        return Problem(f"{name} does not match the workbook: {error}", row.sheet.place)
    shown = list(dict.fromkeys([*spec.keys, *([variable.name] if variable else [])]))
    return Problem(f"{name} {message}", row[heading].place, show_rows(frame.loc[failing, shown]))
