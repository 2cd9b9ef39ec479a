"""However a file is cut, its values, errors and warnings are those of the whole."""

import json
import tracemalloc
from pathlib import Path

import pandas as pd
import pytest

from adam.errors import InputError
from adam.formats import data_files, dataset_json, text_files, xpt
from adam.formats.data_files import ReadOptions, read_chunks, read_dataset, read_header, write_dataset
from adam.formats.dataset import Attributes, Dataset
from adam.formats.pieces import Size
from adam.formats.sdtm_types import standard, standard_chunks
from adam.formats.terminal import held_warnings
from tests.support import frame, plain

SAS = Path(__file__).parent / "sas" / "dm.sas7bdat"


def outcome(frames):
    """The columns or else the error, and the warnings."""
    with held_warnings() as warnings:
        try:
            held = list(frames())
        except InputError as error:
            return str(error), list(dict.fromkeys(warnings))
    assert len({tuple(each.dtypes) for each in held}) == 1
    columns = {name: plain(column) for name, column in pd.concat(held).items()}
    return columns, list(dict.fromkeys(warnings))


@pytest.fixture
def every_way(monkeypatch):
    def every_way(whole, chunks):
        expected = outcome(whole)
        for size in (1, 2, 7, 30, 1000):
            with monkeypatch.context() as patch:
                patch.setattr(data_files, "CHUNK", Size(size, size))
                patch.setattr(text_files, "SCAN_BYTES", size)
                patch.setattr(dataset_json, "_METADATA_BLOCK", size)
                patch.setattr(xpt.reader, "BLOCK_BYTES", size)
                assert outcome(chunks) == expected, size
        return expected[0], "\n".join(expected[1])

    return every_way


@pytest.fixture
def read(tmp_path, every_way):
    def read(name, content=None, **settings):
        path, options = tmp_path / name, ReadOptions(**settings)
        if content is not None:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return every_way(
            lambda: [read_dataset(path, options).frame],
            lambda: (chunk.frame for chunk in read_chunks(path, options, None)),
        )

    return read


def lines(names, *rows):
    return "\n".join([names, *(f"1;{row}" for row in rows)]) + "\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_csv_may_be_cut_anywhere(read, end, encoding):
    text = (
        'sep=,\nTitle\n\nUSUBJID,AETERM,AESEQ\n1,"two\nlines, ""quoted""\n",1\n\n,,\nUSUBJID,AETERM,AESEQ\n'
        '2, "a,b" ,2\n"3" ,5" tall,3\n4,élevé,4\n\x1a'
    )
    values, _ = read("ae.csv", text.replace("\n", end).encode(encoding))
    first = 'two\nlines, "quoted"'.replace("\n", "\r" if end == "\r" else "\n")
    assert values == {
        "USUBJID": ["1", "2", "3", "4"],
        "AETERM": [first, "a,b", '5" tall', "élevé"],
        "AESEQ": [1, 2, 3, 4],
    }


@pytest.mark.parametrize(
    ("name", "typed", "expected", "warning"),
    [
        ("LBDTC", ["03/04/2021", "2021", "25/04/2021"], ["2021-04-03", "2021", "2021-04-25"], "row 4, col"),
        ("ADT", ["03/04/21", "04/25/21"], ["2021-03-04", "2021-04-25"], "row 2, column ADT: '03/04/21'"),
        ("LBDTC", ["3654", "22470", "44201"], ["1910-01-01", "1961-07-08", "2021-01-05"], "row 2, col"),
        ("LBSTRESN", ["1,234", "7", "0,5"], [1.234, 7, 0.5], ""),
        ("SCORE", ["1", "2", "high"], ["1", "2", "high"], ""),
        ("SCORE", ["", "NA", "2"], [None, None, 2], ""),
        ("SEEN", ["", "2021-01-05"], [None, "2021-01-05"], ""),
    ],
)
def test_a_late_row_tells_how_to_read_an_early_one(read, name, typed, expected, warning):
    values, warnings = read("adlb.csv", lines(f"USUBJID;{name}", *typed))
    assert values[name] == expected
    assert warning in warnings
    assert bool(warning) == bool(warnings)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lines("USUBJID;LBDTC", "25/04/2021", "2021", "04/25/2021"), "row 2, column LBDTC: '25/04/2021' may"),
        (lines("USUBJID;AGE", "0.5", "1.234", "0,5"), "row 3, column AGE: '1.234' may have"),
        (lines("USUBJID;AGE", "1", "1,234", "old"), "row 3, column AGE: '1,234' may have"),
        (lines("USUBJID;ADT", "2021-01", "soon"), "row 2, column ADT: '2021-01' is not a whole date"),
        (lines("USUBJID;AGE", "old", *"1" * 30, "1;2"), "row 33: This row has 3 cells"),
        (lines("USUBJID;A", '"x\ny"', *"1" * 30, '"open', "b"), "row 33: A quoted cell"),
        (lines("USUBJID;A", *"1" * 30, '"a"b', "c"), "row 32: A quoted cell"),
        (lines("USUBJID;A", *"1" * 30, "\0", "c"), "not a text file"),
        (lines("USUBJID;A", "a", "b", "Головная").replace("\n", "\r\n").encode("cp1251"), "line 4: "),
    ],
)
def test_a_fault_in_csv_has_its_place(read, content, message):
    assert message in read("lb.csv", content)[0]


def test_a_file_may_not_end_inside_a_character(read):
    error, _ = read("lb.csv", lines("USUBJID;A", "a").encode() + "1;頭".encode()[:-1], encoding="utf-8")
    assert r"line 3: '\xe9\xa0' is not valid utf-8" in error


def test_each_faulty_column_is_named_once_and_in_order(read):
    error, _ = read("lb.csv", lines("USUBJID;AGE;LBDTC", "1;soon", "old;later", "older;2021"))
    assert [line.split(": ")[0].split(", ", 1)[1] for line in error.splitlines()] == [
        "row 3, column AGE",
        "row 2, column LBDTC",
    ]


def test_only_the_last_row_may_be_a_total(read):
    assert read("dm.csv", "USUBJID,AGE\n1,50\n,60\n3,70\n")[1] == ""
    assert "row 4: The last row has no subject" in read("dm.csv", "USUBJID,AGE\n1,50\n2,60\n,110\n\n\n")[1]


def write_in_1252(path, terms):
    data = Dataset("AE", frame(AETERM=terms))
    if path.suffix == ".xpt":
        with held_warnings():
            xpt.write_xpt(data, path, encoding="cp1252")
    else:
        write_dataset(data, path)
        path.write_bytes(path.read_text("utf-8-sig").encode("cp1252"))


@pytest.mark.parametrize("name", ["ae.xpt", "ae.csv", "ae.json", "ae.ndjson"])
def test_a_late_byte_decides_the_encoding_of_early_rows_that_are_valid_utf_8(read, tmp_path, name):
    terms = ["É®", *["rash"] * 5, "élevé"]
    assert terms[0].encode("cp1252").decode() == "ɮ"
    write_in_1252(tmp_path / name, terms)
    assert read(name, encoding="cp1252") == ({"AETERM": terms}, "")
    values, warnings = read(name)
    assert (values, "read as Windows-1252, which gives 'élevé'" in warnings) == ({"AETERM": terms}, True)


@pytest.mark.parametrize("ending", ["xpt", "parquet", "csv", "tsv", "json", "ndjson", "xlsx"])
@pytest.mark.parametrize("rows", [0, 3])
def test_what_we_write_is_read_in_chunks(read, tmp_path, ending, rows):
    columns = {
        "USUBJID": ["1", "2", "3"],
        "AVALC": ['a "b"], [c', None, "頭痛"],
        "AVAL": [1.5, None, -1e-7],
        "ADT": ["2021-01-05", None, "2021-02-01"],
    }
    with held_warnings():
        write_dataset(Dataset("ADLB", frame(**columns)[:rows]), tmp_path / f"adlb.{ending}")
    assert read(f"adlb.{ending}") == ({name: values[:rows] for name, values in columns.items()}, "")


def test_a_late_time_of_day_makes_a_parquet_column_datetimes(read, tmp_path):
    stamps = ["2021-01-05T00:00:00", "2021-01-06T10:30:00"]
    pd.DataFrame({"ADT": pd.to_datetime(stamps)}).to_parquet(tmp_path / "ad.parquet")
    assert read("ad.parquet")[0] == {"ADT": stamps}


def test_impossible_days_in_xpt_are_named_in_the_order_of_the_columns(read, tmp_path):
    dates = dict.fromkeys("AB", Attributes(format="DATE9."))
    xpt.write_xpt(Dataset("AE", frame(A=[1, 1e9], B=[2e9, 1]), "", dates), tmp_path / "ae.xpt")
    assert "column A: 1000000000 is not" in read("ae.xpt")[0].splitlines()[0]


@pytest.mark.parametrize("settings", [{}, {"encoding": "cp1252"}])
def test_sas7bdat_is_read_in_chunks(read, monkeypatch, settings):
    values, _ = read("dm.sas7bdat", SAS.read_bytes(), **settings)
    assert (values["USUBJID"], values["AGE"]) == (["001", "002", "003"], [34, None, 0])
    monkeypatch.setattr(data_files, "CHUNK", Size(cells=2))
    assert [len(chunk.frame) for chunk in read_chunks(SAS, ReadOptions(), ["AGE"])] == [2, 1]
    assert "damaged" in read("dm.sas7bdat", SAS.read_bytes()[:-3000], **settings)[0]


def test_the_number_of_rows_that_sas7bdat_states(read):
    def stating(rows):
        content = SAS.read_bytes()
        at = content.rindex(b"\xf7" * 4) + 48  # in the subheader of row sizes
        assert content[at : at + 8] == (3).to_bytes(8, "little")
        return content[:at] + rows.to_bytes(8, "little", signed=True) + content[at + 8 :]

    assert read("dm.sas7bdat", stating(0))[0]["AGE"] == []
    assert "damaged" in read("dm.sas7bdat", stating(4))[0]
    assert "states no number of rows" in read("dm.sas7bdat", stating(-1))[0]


def test_a_late_byte_decides_the_encoding_of_sas7bdat(read):
    content = SAS.read_bytes().replace(b"001", b"\xc9\xae1", 1).replace(b"003", b"\xe903", 1)
    assert "Input Encoding" in read("dm.sas7bdat", content)[0]
    assert read("dm.sas7bdat", content, encoding="cp1252")[0]["USUBJID"] == ["É®1", "002", "é03"]


def document(rows, **changes):
    columns = [{"name": "A", "dataType": "string"}, {"name": "N", "dataType": "decimal"}]
    metadata = {"datasetJSONVersion": "1.1.0", "records": len(rows), "name": "X", "label": ""}
    return {**metadata, "columns": columns, "rows": rows, **changes}


@pytest.mark.parametrize("style", [{}, {"indent": 2}, {"separators": (" , ", " : ")}])
@pytest.mark.parametrize("rows_first", [False, True])
def test_json_may_be_cut_anywhere(read, style, rows_first):
    rows = [["],[", 1.25e-7], ["é\\" * 20, "2.50"], [1, True], [1.5, None], [None, 12345678901234]]
    members = list(document(rows, studyOID="S", other=[[1], [2]]).items())
    values, _ = read("x.json", json.dumps(dict(members[::-1] if rows_first else members), **style))
    assert values == {
        "A": ["],[", "é\\" * 20, "1", "1.5", None],
        "N": [1.25e-7, 2.5, 1, None, 12345678901234],
    }


@pytest.mark.parametrize("ending", ["json", "ndjson"])
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('["c", 3]', '["c" 3]', "line 4: This is not valid JSON"),
        ('["c", 3]', '["c, 3]', "line 4: This is not valid JSON"),
        ('["c", 3]', '["c"]', "row 3: This row needs"),
        ('["c", 3]', '["c", "old"]', "row 3, column N: 'old' is not a number"),
        ('["c", 3]', '["c", [3]]', "row 3, column N: This is a list"),
        ('"records": 4', '"records": 5', "states 5 records"),
    ],
)
def test_a_fault_in_json_has_its_place(read, tmp_path, ending, old, new, message):
    path = tmp_path / f"x.{ending}"
    write_dataset(Dataset("X", frame(A=list("abcd"), N=[1, 2, 3, 4])), path)
    assert message in read(path.name, path.read_text().replace(old, new))[0]


@pytest.mark.parametrize("spoil", [lambda text: text[:-1], lambda text: text[:-9], lambda text: text + "{}"])
def test_json_must_end_where_its_object_does(read, spoil):
    assert "not valid JSON" in read("x.json", spoil(json.dumps(document([["a", 1], ["b", 2]]))))[0]


@pytest.mark.parametrize("ending", ["xpt", "parquet", "json"])
def test_sdtms_types_do_not_depend_on_the_chunks(tmp_path, every_way, ending):
    def as_sdtm(**columns):
        path, options = tmp_path / f"ae.{ending}", ReadOptions()
        write_dataset(Dataset("AE", frame(**columns)), path)
        return every_way(
            lambda: [standard(read_dataset(path), path, options).frame],
            lambda: standard_chunks(path, options, columns),
        )

    values, warnings = as_sdtm(AESTDTC=["03/04/2021", None, "04/25/2021"], AESEQ=["1", "2", "3"])
    assert values == {"AESTDTC": ["2021-03-04", None, "2021-04-25"], "AESEQ": [1, 2, 3]}
    assert "row 3, column AESTDTC: Because of '04/25/2021'" in warnings
    assert "row 1, column AESTDTC" in as_sdtm(AESTDTC=["25/04/2021", "04/25/2021"])[0]


@pytest.mark.parametrize("name", ["lb.csv", "adlb.csv", "lb.json", "lb.ndjson"])
def test_neither_chunks_nor_the_header_hold_the_file(tmp_path, monkeypatch, name):
    path, rows = tmp_path / name, 30_000
    write_dataset(Dataset("LB", frame(LBORRES=["x" * 1000] * rows, LBSEQ=range(rows))), path)
    monkeypatch.setattr(data_files, "CHUNK", Size(characters=500_000))
    tracemalloc.start()
    try:
        assert list(read_header(path).frame) == ["LBORRES", "LBSEQ"]
        sizes = [len(chunk.frame) for chunk in read_chunks(path, ReadOptions(), None)]
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert (sum(sizes), max(sizes) < 1000) == (rows, True)
    assert peak < path.stat().st_size / 2
