"""Visit windows and periods."""

from typing import Annotated

import numpy as np
import pandas as pd

from adam.derive.registries import CLINICAL
from adam.derive.sheet_rows import lookup_sheet, rows_named
from adam.errors import suggest
from adam.formats.columns import Type, as_text, take, type_of
from adam.formats.sheets import Cell, fold
from adam.language import RuleError, Scope, Value, evaluate, parse, refuse
from adam.language.operators import compare, same_type
from adam.language.sheet_tables import typed_column


@CLINICAL
def window(
    scope: Scope, day: Annotated[pd.Series, Type.NUMBER, Type.DATE], scheme: str, *, get: str = "Visit"
) -> Value:
    """The visit whose window holds `day`, or another column of that window: `window(ADY, 'Monthly')`.

    The Windows sheet has the columns Scheme, Visit, From, To and Target, and any others. Both limits belong
    to the window, and an empty one is open. From, To and Target may be formulas, such as `ADSL.TRTEDT + 30`;
    if a limit comes out missing, the row is not in that window. A day in no window gives missing.

    `get: 'Target'` gives that column in place of Visit. A day in two windows of a scheme is an error: give
    the overlapping window a scheme of its own, and make its rows with `copy_rows`.
    """
    table = lookup_sheet(scope, "Windows", "Scheme", "Visit", "From", "To")
    if not table.sheet.has(get):
        raise RuleError(f"The Windows sheet has no column {get}.{suggest(get, table.sheet.headings)}")
    windows = rows_named(table.sheet, "Scheme", scheme)
    found = np.full(scope.size, -1)
    for index, row in enumerate(windows):
        inside = day.notna() & _within(day, ">=", row["From"], scope) & _within(day, "<=", row["To"], scope)
        refuse(inside & (found >= 0), f"These days are in {row['Visit'].text} and in an earlier window too.")
        found[inside.to_numpy()] = index
    if fold(get) not in ("from", "to", "target"):
        texts = [row[get].text for row in windows]
        return take(as_text(texts) if fold(get) == "visit" else typed_column(texts), found)
    parts = same_type([evaluate(parse(row[get].text or "missing", row[get].place), scope) for row in windows])
    return take(
        pd.concat(parts, ignore_index=True),
        np.where(found < 0, -1, found * scope.size + np.arange(scope.size)),
    )


def _within(day: pd.Series, symbol: str, limit: Cell, scope: Scope) -> pd.Series | bool:
    if not limit.text:
        return True
    return compare(symbol, day, evaluate(parse(limit.text, limit.place), scope, type_of(day)))
