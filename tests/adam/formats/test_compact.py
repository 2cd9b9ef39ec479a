"""Compact text holds the same values as a plain list, through every operation and into a transport file."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adam.errors import InputError
from adam.formats import xpt
from adam.formats.columns import as_text, choose, on_distinct, take
from adam.formats.compact import compact, expand, is_compact, stack, texts_of, trimmed
from adam.formats.data_files import ReadOptions, read_dataset
from adam.formats.dataset import Attributes, Dataset
from adam.formats.frames import each_column, frame_of
from adam.language import keys
from tests.support import frame, plain

TEXTS = st.lists(st.sampled_from([None, "A", "a", "B", "é", "10", "9"]), max_size=12)


def listed(column):
    return plain(expand(column))


@given(st.lists(st.tuples(TEXTS, st.booleans()), min_size=1, max_size=4))
def test_stacking_keeps_the_values_of_parts_in_either_form(parts):
    columns = [compact(as_text(texts)) if is_coded else as_text(texts) for texts, is_coded in parts]
    assert listed(stack(columns)) == [text for texts, _ in parts for text in texts]


@pytest.mark.parametrize("count", [126, 127, 128, 129, 32_767, 32_768])
def test_stacking_outgrows_the_smallest_integers(count):
    first, second = ["x", None], [*map(str, range(count - 1)), None, "x"]
    assert listed(stack([compact(as_text(first)), compact(as_text(second))])) == first + second


@given(TEXTS, st.data())
def test_taken_rows_rank_and_trim_as_their_values_do(texts, data):
    rows = data.draw(st.lists(st.integers(-1, len(texts) - 1)))
    wanted = [texts[row] if row >= 0 else None for row in rows]
    column = take(compact(as_text(texts)), np.array(rows, dtype=np.intp))
    assert listed(column) == listed(trimmed(column)) == wanted
    assert sorted(texts_of(trimmed(column)).to_pylist()) == sorted(set(wanted) - {None})
    assert listed(take(column, np.argsort(keys.ranks(column)))) == sorted(wanted, key=lambda text: text or "")
    assert listed(on_distinct(column, lambda each: each.str.upper())) == [t and t.upper() for t in wanted]


def test_trimming_keeps_a_text_that_one_row_of_many_uses():
    column = take(compact(as_text(["unused", "common", "rare"])), np.array([1] * 500 + [2] + [1] * 500))
    assert texts_of(trimmed(column)).to_pylist() == ["common", "rare"]


def test_choosing_between_columns_with_different_texts():
    first, second = compact(as_text(["A", None, "B"])), as_text(["C", "C", None])
    assert listed(choose(np.array([True, True, False]), first, second)) == ["A", None, None]
    assert listed(choose(np.array([False, False, True]), first, second)) == ["C", "C", "B"]


def test_steady_and_changing_variables_are_written_alike_across_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(xpt.fields, "BLOCK_BYTES", 1000)
    rows = range(200)
    columns = {
        "USUBJID": [f"S{row // 30}" for row in rows],
        "RARE": ["Y" if row in (0, 77, 199) else None for row in rows],
        "AGE": [None if row // 45 == 2 else 50.5 + row // 45 for row in rows],
        "AVAL": [row / 8 for row in rows],
        "VISIT": [f"Week {row % 7}" for row in rows],
    }
    dataset = Dataset("A", frame_of(each_column(compact, frame(**columns)), len(rows)))
    layout = xpt.plan_layout(dataset)
    xpt.write_encoded(layout, xpt.encode_rows(dataset.frame, layout), tmp_path / "a.xpt")
    read = pyreadstat.read_xport(tmp_path / "a.xpt")[0]
    assert {name: plain(column.replace("", None)) for name, column in read.items()} == columns


def test_a_compact_text_that_is_too_long_is_refused_with_its_own_row():
    rows = frame(USUBJID=["A", "B", "C"], TERM=["ok", "ok", "too long"])
    dataset = Dataset("A", frame_of(each_column(compact, rows), 3), attributes={"TERM": Attributes(length=3)})
    with pytest.raises(InputError, match="subject C, row 3: too long"):
        list(xpt.encode_rows(dataset.frame, xpt.plan_layout(dataset)))


@pytest.mark.parametrize("index_type", [None, pa.int32(), pa.int8(), pa.uint8(), pa.uint32()])
@pytest.mark.parametrize("wants_compact", [False, True])
@pytest.mark.parametrize(
    ("stored", "wanted"),
    [
        (["A", "A  ", "", " ", None, " B", "A"], ["A", "A", None, None, None, " B", "A"]),
        ([None, None], [None, None]),
        ([], []),
    ],
)
def test_parquet_text_is_tidied_alike_in_both_forms(tmp_path, index_type, wants_compact, stored, wanted):
    """R saves a factor with signed places, and polars saves a category with unsigned ones."""
    texts = pa.array(stored, pa.string())
    if index_type:
        texts = texts.dictionary_encode().cast(pa.dictionary(index_type, pa.string()))
    pq.write_table(pa.table({"TERM": texts}), tmp_path / "ae.parquet", row_group_size=3)
    column = read_dataset(tmp_path / "ae.parquet", ReadOptions(compact=wants_compact)).frame["TERM"]
    assert is_compact(column) is wants_compact
    assert listed(column) == wanted


def test_row_groups_may_hold_more_texts_together_than_their_places_can_count(tmp_path):
    kind = pa.dictionary(pa.int8(), pa.string())
    groups = [[f"{group}-{number}" for number in range(100)] for group in range(3)]
    with pq.ParquetWriter(tmp_path / "ae.parquet", pa.schema({"TERM": kind})) as writer:
        for texts in groups:
            writer.write_table(pa.table({"TERM": pa.array(texts).dictionary_encode().cast(kind)}))
    assert listed(read_dataset(tmp_path / "ae.parquet").frame["TERM"]) == [t for each in groups for t in each]
