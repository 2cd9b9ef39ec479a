"""`tlf build` and `tlf trace`, from files to files."""

import csv
import subprocess
import sys

import pytest
from pypdf import PdfReader

import tlf
from adam.formats.dataset import Dataset
from adam.formats.terminal import held_warnings
from adam.formats.xpt import write_xpt
from tests.adam import small_study
from tests.support import frame, run, write_sheets
from tests.tlf.workbook import subjects
from tlf.study import Study

ADSL = subjects("AABB", AGE=[50.1, 60.2, 70.3, 80.7], SEX=["F", "M", "F", "F"])
ADAE = frame(USUBJID=["S1", "S1", "S3"], AESEQ=[1, 2, 1], AEDECOD=["=1+1", "Rash", "Rash"])
OUTPUTS = """
    Number | Title  | Dataset | Columns | Blocks
    1      | Age    |         | TRT01P  | summary(AGE)
    2      | Events | ADAE    | TRT01P  | events(AEDECOD, none: 'No event')
"""


def make_study(folder, outputs=OUTPUTS, reverse=False):
    write_sheets(folder / "tlf-spec", Settings="Setting | Value\nFormat Version | 1", Outputs=outputs)
    (folder / "out" / "adam").mkdir(parents=True, exist_ok=True)
    for name, rows in {"ADSL": ADSL, "ADAE": ADAE}.items():
        ordered = rows[::-1].reset_index(drop=True) if reverse else rows
        write_xpt(Dataset(name, ordered), folder / "out" / "adam" / f"{name.lower()}.xpt")
    return folder


def files(study):
    return {path.name: path.read_bytes() for path in (study / "out" / "tlf").glob("[!.]*")}


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")
    return make_study(tmp_path / "study")


def test_a_build_writes_the_pack_each_output_and_the_results(study):
    assert run("tlf", "build", study).status == 0
    assert sorted(files(study)) == ["pack.pdf", "results.csv", "table-1.pdf", "table-2.pdf"]
    assert "14NOV2023" in PdfReader(study / "out" / "tlf" / "table-1.pdf").pages[0].extract_text()
    rows = list(csv.reader(files(study)["results.csv"].decode().splitlines()))
    assert rows[0][:7] == ["output", "section", "row", "column", "statistic", "value", "text"]
    assert ["2", "", "Rash", "A", "n", "1", "1", "", "Table"] in rows
    assert not any(cell.startswith("=") for row in rows for cell in row)
    assert len(tlf.compute_results(study)) == len(rows) - 1


def test_the_bytes_do_not_depend_on_the_order_of_rows_or_on_the_processes(study, tmp_path):
    other = make_study(tmp_path / "other", reverse=True)
    assert tlf.build(study).written == ["Table 1", "Table 2"]
    subprocess.run(
        [sys.executable, "-m", "tlf", "build", other, "--jobs", "2"], check=True, capture_output=True
    )
    assert files(other) == files(study)


def test_only_leaves_nothing_stale_and_spares_the_users_files(study):
    run("tlf", "build", study)
    (study / "out" / "tlf" / "notes.txt").write_text("mine")
    assert run("tlf", "build", study, "--only", "2", "--format", "rtf").status == 0
    assert sorted(files(study)) == ["notes.txt", "results.csv", "table-2.rtf"]
    assert b"\n1," not in files(study)["results.csv"]
    assert "There is no output 3" in run("tlf", "build", study, "--only", "3").stderr


def test_a_failing_output_is_named_and_the_last_pack_stays(study):
    run("tlf", "build", study)
    before = files(study)
    make_study(study, OUTPUTS + "3 | Twice | ADAE | TRT01P | summary(AESEQ)")
    done = run("tlf", "build", study)
    assert done.status == 2
    assert "(Table 3): A subject has several records" in done.stderr
    assert files(study) == before


@pytest.mark.parametrize("block", ["summary(AESEQ)", "summary(AESQ)"], ids=["in the data", "in the check"])
def test_a_mistake_is_reported_alike_when_workers_have_started(study, block):
    make_study(study, OUTPUTS + f"3 | Wrong | ADAE | TRT01P | {block}")
    command = [sys.executable, "-m", "tlf", "build", study, "--jobs", "2"]
    done = subprocess.run(command, check=False, capture_output=True, text=True)
    assert done.returncode == 2
    assert "Table 3" in done.stderr
    assert done.stderr == run("tlf", "build", study).stderr
    assert not files(study)


def test_without_adam_files_the_remedy_is_given(study):
    done = run("tlf", "build", study, "--adam", study / "nowhere")
    assert done.status == 2
    assert "Run `adam build` first" in done.stderr


def test_trace_lists_the_records_behind_a_cell(study):
    done = run("tlf", "trace", study, "2", "--row", "rash", "--column", "A")
    assert "ADAE: 1 record, 1 subject" in done.stdout
    assert done.stdout.split()[-3:] == ["S1", "2", "Rash"]
    without = run("tlf", "trace", study, "2", "--row", "No event", "--column", "B")
    assert without.stdout.split()[-1] == "S4"


def test_trace_offers_the_labels_that_there_are(study):
    done = run("tlf", "trace", study, "2", "--row", "Rash")
    assert done.status == 2
    assert "--column" in done.stderr
    assert "'B'" in done.stderr


def test_help_does_not_import_pandas():
    code = "import sys, tlf.cli; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_shells_take_their_levels_from_the_adam_workbook(tmp_path):
    write_sheets(
        tmp_path / "tlf-spec",
        Settings="Setting | Value\nFormat Version | 1",
        Outputs="""
            Number | Title | Dataset | Where   | Columns | Blocks
            1      | T     | ADVS    | ADY > 1 | ARM     | summary(AVAL, by: AVISIT)
        """,
    )
    write_sheets(
        tmp_path / "adam-spec",
        Variables="""
            Dataset | Variable | Codelist
            ADSL    | ARM      | ARM
            ADVS    | AVISIT
            ADVS    | AVISITN  | VISIT
            ADVS    | ADY
            ADVS    | AVAL
        """,
        Codelists="ID | Term | Decoded Value\nARM | Placebo\nVISIT | 2 | Week 2",
    )
    assert run("tlf", "build", tmp_path, "--shells").status == 0
    text = PdfReader(tmp_path / "out" / "shells" / "table-1.pdf").pages[0].extract_text()
    assert all(part in text for part in ("Placebo", "(N = xx)", "Week 2", "xx.x"))


@pytest.mark.parametrize(
    ("where", "visit"),
    [("AVISITN > 0 and ADY > 1", "Week 2"), ("AVISIT = 'Week 4'", "Week 4"), ("AVISITN = 9", "<AVISIT 1>")],
)
def test_shells_show_no_level_that_where_rules_out(tmp_path, where, visit):
    write_sheets(
        tmp_path / "tlf-spec",
        Settings="Setting | Value\nFormat Version | 1",
        Outputs=f"""
            Number | Title | Dataset | Where   | Page By       | Blocks
            1      | T     | ADVS    | {where} | PARAM, AVISIT | subjects()
        """,
    )
    write_sheets(
        tmp_path / "adam-spec",
        Variables="""
            Dataset | Variable | Codelist
            ADSL    | USUBJID
            ADVS    | PARAM    | PARAM
            ADVS    | AVISIT
            ADVS    | AVISITN  | VISIT
            ADVS    | ADY
        """,
        Codelists="""
            ID    | Term  | Decoded Value
            PARAM | Pulse
            VISIT | 0     | Baseline
            VISIT | 2     | Week 2
            VISIT | 4     | Week 4
        """,
    )
    study = Study.load(tmp_path, shells=True)
    (section,) = study.report(study.spec.outputs[0]).display.sections
    assert section.title == f"PARAM: <PARAM 1>\nAVISIT: {visit}"


def test_outputs_that_are_left_out_are_counted_and_only_the_first_named(study):
    rows = [f"{number} | T | subjects() | {number} = 1" for number in range(1, 7)]
    make_study(study, "\n".join(["Number | Title | Blocks | Condition", *rows]))
    assert "Condition: Table 2, Table 3, Table 4 and 2 more." in run("tlf", "build", study).stdout


@pytest.mark.parametrize(
    ("name", "content", "meant"),
    [
        ("Default", "Block\nsummary(show: '{n}')", "Defaults"),
        ("Statistic", "Statistic | Decimals\np | 2", "Statistics"),
    ],
)
def test_a_misspelt_sheet_is_not_taken_for_a_lookup(study, name, content, meant):
    write_sheets(study / "tlf-spec", **{name: content})
    done = run("tlf", "build", study)
    assert (done.status, f"The sheet {name} is not read. Did you mean {meant}?" in done.stderr) == (2, True)


def test_datasets_from_an_earlier_workbook_get_a_warning(tmp_path):
    def warnings():
        with held_warnings() as said:
            assert run("tlf", "build", tmp_path).status == 0
        return said

    small_study.built(tmp_path)
    outputs = "Number | Title | Columns | Blocks\n1 | Sex | STUDYID | counts(SEX)"
    write_sheets(tmp_path / "tlf-spec", Settings="Setting | Value\nFormat Version | 1", Outputs=outputs)
    assert warnings() == []
    small_study.make(tmp_path, Rules=("AVAL - START", "START - AVAL"))
    (said,) = warnings()
    assert said.startswith("Rules.csv changed after the datasets in ")
    assert run("adam", "build", tmp_path).status == 0
    assert warnings() == []
