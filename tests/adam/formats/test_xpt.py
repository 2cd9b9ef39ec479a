from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest

from adam.errors import InputError
from adam.formats import xpt
from adam.formats.dataset import Attributes, Dataset
from adam.formats.xpt import read_xpt, write_xpt
from tests.support import PILOT, frame, needs_reference, plain


@pytest.fixture
def path(tmp_path):
    return tmp_path / "adxx.xpt"


def rows_of(path):
    return path.read_bytes().split(b"OBS     HEADER RECORD!!!!!!!" + b"0" * 30 + b"  ")[1]


def test_numbers_have_ibms_bit_patterns(path):
    write_xpt(Dataset("A", frame(X=[1, -1, 2, 0, -118.625, None])), path)
    words = ["4110", "c110", "4120", "0", "c276a0", "2e"]
    assert rows_of(path).rstrip(b" ").hex() == "".join(word.ljust(16, "0") for word in words)


def test_a_flag_has_width_1_and_a_date_is_a_sas_day(path):
    write_xpt(Dataset("A", frame(FL=["Y", None], ADT=["2021-07-09", None])), path)
    values, header = pyreadstat.read_xport(path, disable_datetime_conversion=True)
    assert (header.variable_storage_width["FL"], header.original_variable_types["ADT"]) == (1, "DATE9.")
    assert values["ADT"][0] == 22470


@pytest.mark.parametrize("count", [0, 1, 26, 27, 80])
def test_short_rows_keep_their_count(path, count):
    write_xpt(Dataset("A", pd.DataFrame({"X": pd.Series(["abc"] * count, dtype="str")})), path)
    assert len(read_xpt(path).frame) == count


def test_special_missing_values_are_missing(path):
    write_xpt(Dataset("A", frame(X=[1.0] * 10)), path)
    path.write_bytes(
        path.read_bytes()[:-80] + b"".join(bytes([code]).ljust(8, b"\0") for code in b"._ABCMXYZ\0")
    )
    assert plain(read_xpt(path).frame["X"]) == [None] * 9 + [0]


def test_short_numbers(path):
    write_xpt(Dataset("A", frame(X=[1.0])), path)
    content = bytearray(path.read_bytes()[:-80])
    content[645] = 3  # the first variable's length
    path.write_bytes(content + bytes.fromhex("c276a0 2e0000 411000").ljust(80))
    assert plain(read_xpt(path).frame["X"]) == [-118.625, None, 1]


@pytest.mark.parametrize(
    ("columns", "attributes", "message"),
    [
        ({"NINECHARS": [1, 2]}, {}, "Rename NINECHARS"),
        ({"X": [1, 2]}, {"X": Attributes("é" * 20 + "x")}, r"A\.X: .* 41 bytes"),
        ({"X": [1, 1e80]}, {}, r"(?s)A\.X.*subject 02"),
        ({"X": [1, np.inf]}, {}, r"(?s)A\.X.*subject 02"),
        ({"X": [1, 1e-90]}, {}, r"(?s)A\.X.*subject 02"),
        ({"X": ["a", "b" * 201]}, {}, r"(?s)201 bytes.*subject 02"),
        ({"X": ["ab", "éé"]}, {"X": Attributes(length=3)}, r"(?s)4 bytes.*length is 3.*subject 02"),
        ({"X": [1, 2]}, {"X": Attributes(format="LONGFORMAT8.")}, "not a format"),
        ({"XDT": ["2021-01-01", None]}, {"XDT": Attributes(format="DATETIME20.")}, "not for a date"),
    ],
)
def test_what_does_not_fit_is_refused_and_the_old_file_stays(path, columns, attributes, message):
    path.write_text("old")
    with pytest.raises(InputError, match=message):
        write_xpt(Dataset("A", frame(USUBJID=["01", "02"], **columns), attributes=attributes), path)
    assert [(file, file.read_text()) for file in path.parent.iterdir()] == [(path, "old")]


def test_a_blank_last_row_that_would_be_lost_is_refused(path):
    with pytest.raises(InputError, match="last row is all blank"):
        write_xpt(Dataset("A", frame(X=["a", None])), path)


def test_text_that_was_masked_is_blank(path):
    values = pa.array(["hidden", "a", None], pa.large_string())
    masked = pa.LargeStringArray.from_buffers(3, *values.buffers()[1:], pa.py_buffer(b"\2"))
    write_xpt(Dataset("A", frame(N=[1, 2, 3]).assign(X=pd.Series(masked, dtype="str"))), path)
    assert plain(read_xpt(path).frame["X"]) == [None, "a", None]


def test_ordinary_pandas_dtypes(path):
    data = pd.DataFrame(
        {
            "n": pd.array([1, None], dtype="Int64"),
            "o": pd.Series(["a ", None], dtype=object),
            "c": pd.Categorical(["x", "y"]),
            "d": [date(2021, 7, 9), None],
            "adt": pd.to_datetime(["2021-07-09", None]).astype("datetime64[ns]"),
            "at": pd.to_datetime(["2021-07-09 10:30", None]).astype("datetime64[s]"),
        }
    )
    write_xpt(Dataset("a", data.set_axis([7, 7])), path)
    first = {name: plain(column)[0] for name, column in read_xpt(path).frame.items()}
    day = "2021-07-09"
    assert first == {"N": 1, "O": "a", "C": "x", "D": day, "ADT": day, "AT": f"{day}T10:30:00"}


@pytest.mark.parametrize(("encoding", "text", "width"), [("cp1252", "Zoë", 3), ("Shift-JIS", "頭痛あり", 8)])
def test_other_encodings_with_a_warning(path, capsys, encoding, text, width):
    write_xpt(Dataset("A", frame(X=[None, text]), text), path, encoding=encoding)
    assert "A.X" in capsys.readouterr().err
    back = read_xpt(path, encoding=encoding)
    assert (plain(back.frame["X"]), back.label, back.attributes["X"].length) == ([None, text], text, width)


def test_a_character_that_the_encoding_lacks_is_refused(path):
    with pytest.raises(InputError, match=r"(?s)'≥'.*subject 01"):
        write_xpt(Dataset("A", frame(USUBJID=["01"], X=["≥5"])), path, encoding="cp1252")


def test_the_time_stamp_comes_from_source_date_epoch(path, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")
    write_xpt(Dataset("A", frame(X=[1])), path)
    assert path.read_bytes().count(b"14NOV23:22:13:20") == 4


def test_chunks_give_the_bytes_of_the_whole(path, tmp_path, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "0")
    dataset = Dataset("A", frame(X=range(50), T=["x" * (n % 7) or None for n in range(50)]))
    write_xpt(dataset, path)
    for module in (xpt.reader, xpt.fields):
        monkeypatch.setattr(module, "BLOCK_BYTES", 100)
    chunks = list(xpt.XptFile(path).chunks(16))
    layout = xpt.plan_layout(chunks[0], widths=xpt.text_widths(dataset))
    blocks = [block for chunk in chunks for block in xpt.encode_rows(chunk.frame, layout)]
    xpt.write_encoded(layout, blocks, tmp_path / "joined.xpt")
    assert [len(chunk.frame) for chunk in chunks] == [16, 16, 16, 2]
    assert (tmp_path / "joined.xpt").read_bytes() == path.read_bytes()


def test_version_8_with_long_names_and_labels(path):
    label = "A label that is a good deal longer than forty bytes"
    pyreadstat.write_xport(frame(A_LONGER_NAME=[1.5]), path, column_labels=[label], file_format_version=8)
    assert read_xpt(path).attributes["A_LONGER_NAME"].label == label


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda content: content[:-5], "cut short"),
        (lambda content: content[:-80], "cut short after 8 rows"),
        (lambda content: content[:500], "cut short in its header"),
        (lambda content: b"", "empty"),
        (lambda content: b"**COMPRESSED** " * 20, "CPORT"),
        (lambda content: b"USUBJID,AGE\n", "not a SAS transport file"),
        (lambda content: content + content[240:], "several datasets"),
    ],
)
def test_damaged_files_are_refused(path, spoil, message):
    write_xpt(Dataset("A", frame(X=range(9), T=["t" * 99] * 9)), path)
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(InputError, match=f"adxx.xpt: .*{message}"):
        read_xpt(path)


def test_a_second_dataset_that_passes_for_whole_rows_is_refused(path):
    write_xpt(Dataset("A", frame(X=range(10))), path)
    path.write_bytes(path.read_bytes() + path.read_bytes()[240:])
    with pytest.raises(InputError, match="several datasets"):
        read_xpt(path)


@needs_reference
@pytest.mark.parametrize("name", ["adam/adsl", "adam/adtte", "sdtm/ts"])
def test_rows_are_written_again_as_sas_wrote_them(path, name):
    write_xpt(read_xpt(PILOT / f"{name}.xpt"), path, encoding="cp1252")
    assert rows_of(path) == rows_of(PILOT / f"{name}.xpt")
