"""`adam validate` as a user runs it."""

import json
import re
import shutil
from xml.etree import ElementTree

import pytest

from adam.formats.data_files import write_dataset
from adam.validate.checks import CHECKS
from tests.adam import small_study
from tests.adam.validate import clean_study
from tests.adam.validate.clean_study import put, submission
from tests.support import ROOT, run, write_sheets

WRONG_CHANGE = put("ADLB.CHG", 5, 15)
NOT_SERIOUS = put("ADAE.AESER", 2, "N")
MANUAL = (ROOT / "docs" / "validation.md").read_text(encoding="utf-8")


def written(folder, *changes, ending="xpt"):
    folder.mkdir(exist_ok=True)
    for name, target in submission(*changes).targets.items():
        write_dataset(target.dataset, folder / f"{name.lower()}.{ending}")
    return folder


def waiving(folder, *rows):
    shutil.copytree(clean_study.study() / "adam-spec", folder / "adam-spec")
    write_sheets(folder / "adam-spec", Waivers="\n".join(["Code | Dataset | Variable | Reason", *rows]))
    return folder


def report(*arguments):
    return json.loads(run("adam", "validate", *arguments, "--format", "json").stdout)


@pytest.mark.parametrize("ending", ["xpt", "csv", "parquet", "json"])
def test_the_clean_study_passes_every_check_in_each_kind_of_file(tmp_path, ending):
    shutil.copy(clean_study.built() / "define.xml", written(tmp_path, ending=ending))
    done = run("adam", "validate", tmp_path, "--spec", clean_study.study(), "--strict")
    summary = f"Passed: 0 errors, 0 warnings and 0 waived from {len(CHECKS)} checks of 4 datasets.\n"
    assert (done.status, done.stdout) == (0, summary)


def test_an_error_fails_and_reads_as_in_the_manual(tmp_path):
    done = run("adam", "validate", written(tmp_path, WRONG_CHANGE))
    assert done.status == 1
    assert done.stdout.startswith(re.search(r"Error BASE10.*?(?=```)", MANUAL, re.DOTALL)[0])
    assert all(f"Not run without {part}" in done.stdout for part in ("--sdtm", "--spec", "a define.xml"))


def test_a_warning_fails_only_when_strict(tmp_path):
    written(tmp_path, NOT_SERIOUS)
    assert [run("adam", "validate", tmp_path, *strict).status for strict in ([], ["--strict"])] == [0, 1]


def test_csv_has_a_wrong_type_only_where_its_values_show_one(tmp_path):
    write_sheets(tmp_path, adxx="USUBJID | STRATAR | OLDFL | OLDFN | FIRSTDY\nA | 1 | Y | yes")
    findings = report(tmp_path)["findings"]
    assert [(each["code"], each["variable"]) for each in findings] == [("TYPE02", "OLDFN"), ("REQ01", "")]


def test_json_has_the_rows(tmp_path):
    document = report(written(tmp_path, WRONG_CHANGE))
    (finding,) = document["findings"]
    assert (document["passed"], document["errors"], finding["code"], finding["count"]) == (
        False,
        1,
        "BASE10",
        1,
    )
    assert [(row["Row"], row["USUBJID"], row["Expected"]) for row in finding["rows"]] == [("6", "B", "-15")]


@pytest.mark.parametrize(("options", "failed"), [([], ["BASE10"]), (["--strict"], ["VALUE03", "BASE10"])])
def test_junit_is_well_formed_whatever_the_text(tmp_path, options, failed):
    written(tmp_path, WRONG_CHANGE, put("ADAE.AETERM", 0, "<b>é & \x01"))
    suite = ElementTree.fromstring(run("adam", "validate", tmp_path, "--format", "junit", *options).stdout)[0]
    assert [case.get("name").split()[0] for case in suite.findall("testcase[failure]")] == failed
    assert (suite.get("failures"), suite.get("tests")) == (str(len(failed)), str(len(suite)))
    assert "<b>é & \\x01" in "".join(suite.itertext())


def test_github_has_one_line_for_each_finding(tmp_path):
    folder = written(tmp_path / "a,b", WRONG_CHANGE, put("ADAE.AETERM", 0, "5%\n::x::"))
    lines = run("adam", "validate", folder, "--format", "github").stdout.splitlines()
    warning, error = (line for line in lines if line.lstrip().startswith("::"))
    assert re.match(r"::warning file=.*/a%2Cb/adae.xpt,title=VALUE03 ADAE.AETERM::.*%0A.*5%25", warning)
    assert re.match(r"::error file=.*/adlb.xpt,title=BASE10 ADLB.CHG::", error)


def test_a_waived_finding_passes_and_keeps_its_reason(tmp_path):
    spec = waiving(
        tmp_path, "base10 | adlb | chg | As agreed.", "OCC08 | | | Queried.", "SDTM02 | | | Not run."
    )
    done = run(
        "adam", "validate", written(tmp_path / "adam", WRONG_CHANGE, NOT_SERIOUS), "--spec", spec, "--strict"
    )
    assert done.status == 0
    assert "ADLB.CHG (1 row): Waived: As agreed." in done.stdout
    assert "0 errors, 0 warnings and 2 waived" in done.stdout


@pytest.mark.parametrize("waiver", ["BASE10 | ADLB | PCHG", "BASE10 | ADVS | ", "BASE11 | ADLB | CHG"])
def test_a_waiver_of_something_else_is_reported(tmp_path, waiver):
    spec = waiving(tmp_path, f"{waiver} | As agreed.")
    wrong, unused = report(written(tmp_path / "adam", WRONG_CHANGE), "--spec", spec)["findings"]
    assert (wrong["code"], wrong["waiver"], unused["code"]) == ("BASE10", None, "SPEC08")
    assert "Waivers!A2" in unused["note"]


def test_a_waiver_needs_a_known_code_and_a_reason(tmp_path):
    done = run(
        "adam", "validate", clean_study.built(), "--spec", waiving(tmp_path, "BASE10", "TTE1 | | | Why.")
    )
    assert (done.status, done.stdout) == (2, "")
    assert "Waivers!D2: A waiver needs its reason" in done.stderr
    assert "Waivers!A3: 'TTE1' is not the code" in done.stderr


@pytest.mark.parametrize(
    ("headings", "lacking"), [("Domain | Variable", "Dataset"), ("Dataset | Variables", "Variable")]
)
def test_a_misspelt_heading_does_not_widen_a_waiver(tmp_path, headings, lacking):
    cells = "ADVS | CHG" if lacking == "Dataset" else "ADLB | BCHG"
    write_sheets(
        waiving(tmp_path) / "adam-spec", Waivers=f"Code | {headings} | Reason\nBASE10 | {cells} | So."
    )
    done = run("adam", "validate", written(tmp_path / "adam", WRONG_CHANGE), "--spec", tmp_path)
    assert (done.status, f"Add a column headed {lacking}." in done.stderr) == (2, True)


def test_value_level_schemas_run_too(tmp_path):
    levels = "Dataset | Variable | Where Clause | Data Type\nADLB | R2BASE | PARAMCD EQ ALT | integer"
    write_sheets(waiving(tmp_path) / "adam-spec", ValueLevel=levels)
    (finding,) = report(clean_study.built(), "--spec", tmp_path)["findings"]
    assert (finding["code"], finding["variable"]) == ("SPEC07", "R2BASE")
    assert [row["Row"] for row in finding["rows"]] == ["2", "3", "6"]
    assert finding["note"].startswith("R2BASE where PARAMCD EQ ALT has fractions")


def test_define_version_2_0_is_read(tmp_path):
    text = (clean_study.built() / "define.xml").read_text(encoding="utf-8")
    text = re.sub(r"<def:(Standards|Class [^>]*[^/])>.*?</def:(Standards|Class)>", "", text, flags=re.DOTALL)
    text = re.sub(r'<def:Class .*?/>| def:StandardOID=".*?"', "", text).replace("def/v2.1", "def/v2.0")
    (tmp_path / "DEFINE.XML").write_text(text.replace('"2.1.0"', '"2.0.0"'), encoding="utf-8")
    findings = report(written(tmp_path, put("ADSL.SEX", 0, "U")))["findings"]
    assert [(each["code"], each["variable"]) for each in findings] == [("DEF13", "SEX")]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({}, "There are no datasets here"),
        ({"adsl.xpt": "cut"}, "adsl.xpt"),
        ({"adsl.csv": "USUBJID\nA", "define.xml": "<ODM>"}, "not well-formed"),
        ({"adsl.csv": "USUBJID\nA", "define.xml": "<html/>"}, "not Define-XML"),
    ],
)
def test_unusable_input_has_status_2(tmp_path, files, message):
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    done = run("adam", "validate", tmp_path)
    assert (done.status, done.stdout) == (2, "")
    assert message in done.stderr


def test_an_empty_sdtm_folder_is_refused(tmp_path):
    assert run("adam", "validate", clean_study.built(), "--sdtm", tmp_path).status == 2


def test_the_pytest_example_of_the_manual(tmp_path, monkeypatch):
    from pandera.errors import SchemaErrors

    out = small_study.built(tmp_path)
    monkeypatch.chdir(tmp_path)
    example = {}
    exec(re.search(r"```python\n(.*?)```", MANUAL, re.DOTALL)[1], example)
    assert example["study"].datasets == ["ADSL", "ADLB"]
    for name in example["study"].datasets:
        example["test_dataset_fits_the_workbook"](name)
    shutil.copy(out / "adsl.xpt", out / "adlb.xpt")
    with pytest.raises(SchemaErrors):
        example["test_dataset_fits_the_workbook"]("ADLB")


def test_the_commands_of_the_workflow_in_the_manual(tmp_path, monkeypatch):
    for part in ("adam-spec", "sdtm"):
        shutil.copytree(clean_study.study() / part, tmp_path / part)
    monkeypatch.chdir(tmp_path)
    assert [run(*command.split()).status for command in re.findall("- run: (adam .*)", MANUAL)] == [0, 0]


@pytest.mark.parametrize("form", ["xlsx", "csv"])
def test_a_study_given_for_its_datasets_is_named_as_such(tmp_path, form):
    study = tmp_path / "study"
    run("adam", "init", study) if form == "xlsx" else waiving(study)
    adsl = clean_study.built() / "adsl.xpt"
    for arguments, folder in [
        (["validate", study], study / "out" / "adam"),
        (["compare", clean_study.built(), study], study / "out" / "adam"),
        (["compare", study, adsl], study / "out" / "adam"),
        (["validate", clean_study.built(), "--sdtm", study], study / "sdtm"),
    ]:
        done = run("adam", *arguments)
        assert (done.status, done.stdout) == (2, "")
        assert "This is a study, since it holds adam-spec" in done.stderr
        assert f"Name its folder of datasets, such as {folder}." in done.stderr


def test_datasets_may_lie_beside_a_folder_of_sheets(tmp_path):
    assert run("adam", "validate", written(waiving(tmp_path))).status == 0


def test_a_folder_without_dm_does_not_pass_for_sdtm():
    done = run("adam", "validate", clean_study.built(), "--sdtm", clean_study.built())
    assert (done.status, "There is no DM here" in done.stderr) == (2, True)


def test_a_domain_that_the_sdtm_lacks_is_named(tmp_path):
    sdtm = shutil.copytree(clean_study.study() / "sdtm", tmp_path / "sdtm")
    (sdtm / "ae.xpt").unlink()
    (warning,) = run("adam", "validate", written(tmp_path / "adam"), "--sdtm", sdtm).stderr.splitlines()
    assert "adae.xpt: The SDTM has no AE with USUBJID and AESEQ" in warning


def test_a_study_whose_sdtm_folder_is_empty_is_validated_without_it(tmp_path):
    (waiving(tmp_path) / "sdtm").mkdir()
    done = run("adam", "validate", clean_study.built(), "--spec", tmp_path)
    assert (done.status, "Not run without --sdtm" in done.stdout) == (0, True)
