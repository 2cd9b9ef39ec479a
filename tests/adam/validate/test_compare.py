"""`adam compare` as a user runs it."""

import re
import struct

import pandas as pd
import pyreadstat
import pytest

from adam.formats.data_files import write_dataset
from adam.formats.dataset import Attributes, Dataset
from tests.adam.validate import clean_study
from tests.support import ROOT, frame, run

ROWS = {"USUBJID": ["A", "A", "B"], "PARAMCD": ["X", "Y", "X"], "AVAL": [1.0, 2.0, None]}


def save(path, label="", attributes=None, **columns):
    path.parent.mkdir(exist_ok=True)
    data = frame(**{name: values for name, values in (ROWS | columns).items() if values is not None})
    write_dataset(Dataset("ADLB", data, label, attributes or {}), path)
    return path


def compare(*arguments):
    """The status, and the report with single spaces."""
    done = run("adam", "compare", *arguments)
    return done.status, re.sub(" +", " ", done.stdout + done.stderr)


@pytest.fixture
def a(tmp_path):
    return save(tmp_path / "a" / "adlb.xpt")


@pytest.fixture
def b(tmp_path):
    return tmp_path / "b" / "adlb.xpt"


@pytest.mark.parametrize("ending", ["xpt", "csv", "xlsx", "parquet", "json"])
def test_a_conversion_differs_in_nothing_that_its_format_can_hold(tmp_path, ending):
    assert run("adam", "convert", clean_study.built(), tmp_path, "--to", ending).status == 0
    status, report = compare(tmp_path, clean_study.built())
    assert (status, report.splitlines()[-1]) == (0, "No differences in 4 datasets.")
    assert "Keys (from the define.xml of B): USUBJID, AESEQ" in report


def test_the_order_of_rows_is_no_difference(a, b):
    status, report = compare(a, save(b, **{name: values[::-1] for name, values in ROWS.items()}))
    assert status == 0
    assert "Keys (inferred): USUBJID, PARAMCD\n" in report


def test_values_are_shown_with_their_keys_and_rows(a, b):
    status, report = compare(a, save(b, AVAL=[1, 2.5, 0]))
    assert status == 1
    assert "AVAL: 2 values of 3 unequal, 1 missing on one side, largest difference 0.5" in report
    assert "\n 2 2 A Y 2 2.5 0.5\n 3 3 B X (missing) 0 (missing)\n" in report


@pytest.mark.parametrize(
    ("value", "tolerance", "status"),
    [
        (1 + 2e-16, None, 0),
        (1 + 2e-16, 0, 1),
        (1 + 1e-9, None, 1),
        (1.1, 0.1, 0),
        (1.1001, 0.1, 1),
        (None, 9, 1),
    ],
)
def test_tolerance(a, b, value, tolerance, status):
    options = [] if tolerance is None else ["--tolerance", tolerance]
    assert compare(a, save(b, AVAL=[value, 2, None]), *options)[0] == status


def test_infinity_equals_only_itself(tmp_path):
    endless = save(tmp_path / "a.parquet", AVAL=[float("inf"), 2, None])
    assert [compare(endless, other)[0] for other in (endless, save(tmp_path / "b.parquet"))] == [0, 1]


def test_a_tolerance_does_not_apply_to_dates(a, b):
    save(a, ADT=["2021-01-01"] * 3)
    status, report = compare(a, save(b, ADT=["2021-01-02", "2021-01-01", "2021-01-01"]), "--tolerance", 5)
    assert status == 1
    assert "2021-01-01 2021-01-02" in report


def sas_dates(path, *days, sas_format="DATE9."):
    """SAS's day 22470 is 2021-07-09."""
    path.parent.mkdir(exist_ok=True)
    data = pd.DataFrame({"USUBJID": ["A", "B", "C"], "ADT": [*days, None]})
    pyreadstat.write_xport(data, path, file_format_version=5, variable_format={"ADT": sas_format})
    return path


def test_a_fraction_of_a_day_that_the_format_hides_is_a_difference(a, b):
    status, report = compare(sas_dates(a, 22470, 22471), sas_dates(b, 22470.5, 22471), "--tolerance", 1)
    assert (status, compare(b, b)[0]) == (1, 0)
    assert "ADT: 1 value of 3 unequal" in report
    assert "2021-07-09T00:00:00 2021-07-09T12:00:00" in report
    assert "only in B:\n Row ADT\n 1 2021-07-09T12:00:00\n" in compare(a, b, "--keys", "ADT")[1]


def test_a_fraction_of_a_day_in_sas7bdat(tmp_path, monkeypatch):
    """Only SAS could give the fixture's BRTHDT a date format, so the reader is made to state one."""
    read = pyreadstat.read_sas7bdat

    def read_with_format(*arguments, **options):
        values, header = read(*arguments, **options)
        header.original_variable_types["BRTHDT"] = "DATE9"
        return values, header

    monkeypatch.setattr(pyreadstat, "read_sas7bdat", read_with_format)
    whole, changed = ROOT / "tests" / "adam" / "formats" / "sas" / "dm.sas7bdat", tmp_path / "dm.sas7bdat"
    changed.write_bytes(whole.read_bytes().replace(struct.pack("<d", 22470), struct.pack("<d", 22470.25)))
    status, report = compare(whole, changed)
    assert (status, "2021-07-09T00:00:00 2021-07-09T06:00:00" in report) == (1, True)


def test_a_tolerance_does_not_apply_to_dates_without_a_format(a, tmp_path):
    (qc := tmp_path / "qc.csv").write_text("USUBJID,ADT\nA,2021-07-09\nB,2021-07-10\nC,")
    for first, status in ((22470, 0), (22471, 1)):
        assert compare(sas_dates(a, first, 22471, sas_format="8."), qc, "--tolerance", 1)[0] == status


def test_rows_variables_and_datasets_of_one_side(a, b):
    save(a.with_name("adae.csv"))
    status, report = compare(a.parent, save(b, USUBJID=["A", "A", "C"], AVAL=None, CHG=[0, 0, 0]).parent)
    assert status == 1
    assert "Variables only in A: AVAL\n Variables only in B: CHG" in report
    assert (
        "1 row only in A:\n Row USUBJID PARAMCD\n 3 B X\n 1 row only in B:\n Row USUBJID PARAMCD\n 3 C X"
        in report
    )
    assert report.endswith("Datasets only in A: ADAE\nDatasets that differ: ADLB\n")


def test_attributes(a, b):
    attributes = {"AVAL": Attributes("Value", "8.2"), "PARAMCD": Attributes(length=8)}
    status, report = compare(a, save(b, "Laboratory", attributes))
    assert status == 1
    assert [line.strip() for line in report.splitlines() if " in A, " in line][1:] == [
        "Dataset label: '' in A, 'Laboratory' in B",
        "PARAMCD length: 1 in A, 8 in B",
        "AVAL label: '' in A, 'Value' in B",
        "AVAL format: '' in A, '8.2' in B",
    ]


def test_values_of_different_types_are_still_compared(a, b):
    _, report = compare(a, save(b, AVAL=["1", "3", None]))
    assert "AVAL type: 'number' in A, 'text' in B" in report
    assert "AVAL: 1 value of 3 unequal" in report


def test_what_csv_cannot_say_is_no_difference(a, tmp_path):
    save(a, DOSE=[1.5, 2, 3], NOTE=["  x", "y", "z"], EMPTY=[None] * 3)
    (tmp_path / "qc.csv").write_text(
        "usubjid,paramcd,aval,dose,note,empty\nA,X,1,1.50,x,\nA,Y,2,2,y,\nB,X,.,3,z,"
    )
    assert compare(a, tmp_path / "qc.csv")[0] == 0


@pytest.mark.parametrize(("last", "status"), [(".", 0), ("NA", 0), ("0", 1), ("none", 1)])
def test_a_missing_number_in_csv_is_missing_under_any_name(a, tmp_path, last, status):
    save(a, PARAMCD=None, AVAL=None, WEIGHT=[70.5, 80, None])
    (tmp_path / "qc.csv").write_text(f"USUBJID,WEIGHT\nA,70.50\nA,80\nB,{last}")
    assert compare(a, tmp_path / "qc.csv")[0] == status


def test_a_non_breaking_space_equals_itself_in_csv(a, tmp_path):
    save(a, PARAMCD=None, AVAL=None, NOTE=["5\xa0mg", "y", "z"])
    (tmp_path / "qc.csv").write_text("USUBJID,NOTE\nA,5\xa0mg\nA,y\nB,z", encoding="utf-8")
    assert compare(a, tmp_path / "qc.csv")[0] == 0


def test_leading_blanks_count_and_show(a, b):
    save(a, NOTE=[" x", "y", "z"])
    assert "' x' x" in compare(a, save(b, NOTE=["x", "y", "z"]))[1]


def test_repeated_keys_are_stated_and_equal_rows_pair_first(a, b):
    status, report = compare(a, save(b, PARAMCD=["Y", "X", "X"], AVAL=[2, 1, None]), "--keys", "usubjid")
    assert status == 0
    assert "2 rows in A and 2 in B share their keys" in report
    status, report = compare(a, save(b, PARAMCD=["Y", "X", "X"], AVAL=[2, 7, None]), "--keys", "usubjid")
    assert (status, report.count("unequal")) == (1, 1)
    assert "\n 1 2 A 1 7 6\n" in report


def test_a_repeated_row_is_a_difference(a, b):
    status, report = compare(a, save(b, **{name: [*values, values[0]] for name, values in ROWS.items()}))
    assert status == 1
    assert "1 row only in B" in report


def test_datasets_without_keys_or_rows(a, b):
    save(a, USUBJID=None, PARAMCD=None)
    assert "Keys (inferred): none" in compare(a, a)[1]
    status, report = compare(a, save(b, USUBJID=None, PARAMCD=None, AVAL=[]))
    assert (status, compare(b, b)[0]) == (1, 0)
    assert "3 rows only in A" in report


def test_keys_for_one_dataset_and_for_those_that_have_them():
    folder = clean_study.built()
    _, report = compare(folder, folder, "--keys", "ADAE=USUBJID,ASTDT", "--keys", "USUBJID PARAMCD ADT")
    assert re.findall("Keys (.*)", report) == [
        "(given): USUBJID, ASTDT",
        "(given): USUBJID, PARAMCD, ADT",
        "(from the define.xml of A): USUBJID",
        "(given): USUBJID, PARAMCD, ADT",
    ]


def test_a_file_is_compared_with_its_namesake_in_a_folder(a, b):
    save(b.with_suffix(".csv"))
    assert compare(a, b.parent)[0] == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--keys", "USUBJD"], "Did you mean USUBJID?"),
        (["--keys", "ADLB=VISIT"], "do not both have VISIT in ADLB"),
        (["--keys", "ADLX=USUBJID"], "Did you mean ADLB?"),
        (["--keys", ","], "Name the variables"),
        (["--tolerance", "-1"], "0 or more"),
        (["--tolerance", "nan"], "0 or more"),
    ],
)
def test_unusable_options(a, options, message):
    status, report = compare(a, a, *options)
    assert status == 2
    assert message in report


def test_nothing_to_compare_is_never_a_pass(a, b):
    assert compare(a, b)[0] == 2
    b.parent.mkdir()
    assert compare(b.parent, b.parent)[0] == 2
