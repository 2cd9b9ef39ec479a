"""Compact text: each distinct text is stored once, and a row holds only its number.

Clinical columns repeat a few texts many times, so a build keeps its tables in this form. Copying, sorting and
grouping then move a byte or two for each row. The list of texts may hold some that no row uses any more.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

Codes = npt.NDArray[np.signedinteger[Any]]

_SAMPLE_STEP = 61
_TEXT = pd.api.types.pandas_dtype("str")
_NO_TEXTS = pd.CategoricalDtype(pd.Index([], dtype=_TEXT))


def is_compact(column: pd.Series) -> bool:
    return isinstance(column.dtype, pd.CategoricalDtype)


def compact(column: pd.Series) -> pd.Series:
    """Text in compact form. A column of another type stays as it is."""
    if not isinstance(column.dtype, pd.StringDtype):
        return column
    text = pa.array(column.array)
    if text.null_count == len(text):
        return with_codes(np.full(len(text), -1, np.int8), _NO_TEXTS)
    codes, texts = unpack(pc.dictionary_encode(text))
    return with_codes(codes, _listing(texts))


def unpack(coded: pa.DictionaryArray | pa.ChunkedArray) -> tuple[Codes, pa.Array]:
    """Arrow's own compact form as each row's place, or -1, and the values."""
    coded = coded.combine_chunks() if isinstance(coded, pa.ChunkedArray) else coded
    return (coded.indices.fill_null(-1) if coded.null_count else coded.indices).to_numpy(), coded.dictionary


def expand(column: pd.Series) -> pd.Series:
    """Compact text as ordinary text. Any other column stays as it is."""
    if not is_compact(column):
        return column
    codes = codes_of(column)
    text = texts_of(column).take(pa.array(codes, mask=codes < 0))
    return pd.Series(text, index=column.index, dtype=_TEXT, copy=False)


def expand_frame(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.assign(**{name: expand(column) for name, column in frame.items() if is_compact(column)})


def codes_of(column: pd.Series) -> Codes:
    """Each row's place in `texts_of`, or -1 for missing."""
    codes: Codes = column.array.codes
    return codes


def texts_of(column: pd.Series) -> pa.Array:
    texts = pa.array(column.dtype.categories.array, pa.large_string())
    return texts.combine_chunks() if isinstance(texts, pa.ChunkedArray) else texts


def with_codes(codes: Codes, listing: pd.CategoricalDtype) -> pd.Series:
    return pd.Series(pd.Categorical.from_codes(codes, dtype=listing, validate=False), copy=False)


def _listing(texts: pa.Array) -> pd.CategoricalDtype:
    return pd.CategoricalDtype(pd.Index(pd.array(texts, dtype=_TEXT), copy=False))


def trimmed(column: pd.Series) -> pd.Series:
    """As `compact`, but only the texts that some row uses are listed."""
    if not is_compact(column):
        return compact(column)
    codes = codes_of(column)
    used = np.zeros(len(column.dtype.categories) + 1, dtype=bool)
    for rows in (codes[::_SAMPLE_STEP], codes):  # a sample is mostly enough
        used[rows] = True
        if used[:-1].all():
            return column
    renumbered = np.append(np.cumsum(used[:-1]) - 1, -1).astype(codes.dtype)
    return with_codes(renumbered.take(codes), _listing(texts_of(column).filter(used[:-1])))


def stack(parts: Sequence[pd.Series]) -> pd.Series:
    """Columns of one type, one below the other. The result is compact if any part is."""
    parts = [part for part in parts if len(part)] or parts[:1]
    if len(parts) == 1:
        return parts[0]
    if isinstance(dtype := parts[0].dtype, np.dtype):  # without pandas's overhead
        return pd.Series(np.concatenate([part.to_numpy() for part in parts]), dtype=dtype, copy=False)
    if not any(map(is_compact, parts)):
        return pd.concat(parts, ignore_index=True)
    first, *others = map(compact, parts)
    if all(other.dtype is first.dtype for other in others):
        return with_codes(np.concatenate([codes_of(part) for part in (first, *others)]), first.dtype)
    # The first part's texts come first in the joint list, so its rows keep their numbers.
    texts = pc.unique(pa.concat_arrays([texts_of(part) for part in (first, *others)]))
    listing = first.dtype if len(texts) == len(first.dtype.categories) else _listing(texts)
    small = np.min_scalar_type(-len(texts) - 1)
    renumbered = [
        np.append(pc.index_in(texts_of(other), texts), -1).astype(small).take(codes_of(other))
        for other in others
    ]
    return with_codes(np.concatenate([codes_of(first), *renumbered]), listing)
