import shutil

import pytest

import adam
from adam.formats.terminal import held_warnings
from tests.adam.small_study import built, extended, make, refusal
from tests.support import ROOT, run


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"Rules": ("date(LBDTC)", "date(LBDT)")},
            "Rules!D5 (ADLB.ADT): ADLB has no variable LBDT. Did you mean LBDTC?",
        ),
        (
            {"Rules": ("ADSL.TRTSDT", "TRTSDT")},
            "Rules!C6 (ADLB.ABLFL): ADLB has no variable TRTSDT. Did you mean ADSL.TRTSDT?",
        ),
        ({"Rules": ("date(LBDTC)", "LBDTC")}, "gives ADT text values, but row 8 of Variables makes it date"),
        ({"Rules": ("baseline(AVAL)", "CHG")}, "CHG is not set yet. Move its rule, in row 8, above this one"),
        ({"Rules": ("rows(LB)", "rows(VS)")}, "has no domain VS. Add its file. It has: DM, LB"),
        ({"Rules": ("rows(LB)", "row(LB)")}, "Did you mean rows?"),
        ({"Rules": ("ADLB | | | rows(LB)", "")}, "ADLB has no rows yet"),
        ({"Rules": ("date(RFSTDTC)", "min(ADLB.ADT)")}, "ADSL reads ADLB reads ADSL"),
        ({"Rules": ("| Where |", "| Where Clause |")}, "Where Clause is not read. Did you mean Where?"),
        ({"Rules": ("| Where |", "| Were |")}, "Were is not read"),
        ({"Variables": ("Mandatory", "Mandatroy")}, "Mandatroy is not read. Did you mean Mandatory?"),
        ({"Rules": ("AVAL - START", "CHG = AVAL - START")}, "If it begins `CHG =`, drop that"),
        ({"Rules": ("AVAL - START", "if AVAL > 0 then 1")}, "write `case when A then X else Y end`"),
        ({"Rules": ("AVAL - START", "input(PARAMCD)")}, "no function input here. Use number or date."),
        ({"Rules": ("rows(LB)", "rows(LB, set: [X = 1, X = 2])")}, "set twice"),
        ({"Rules": extended("Rules", "ADLB | CHG")}, "Rules!D9: ADLB.CHG needs a rule"),
        ({"Rules": ("AVAL - START", "AVAL -")}, "Rules!D8 (ADLB.CHG): Expected a value"),
        ({"Rules": extended("Rules", "ADLB | | | AVAL + 1")}, "Rules!B9: Name the variable"),
        ({"Rules": extended("Rules", "ADLB | X | | rows(LB)")}, "leave this rule's Variable empty"),
        (
            {"Rules": extended("Rules", "ADLBB | X | | 1")},
            "Rules!A9: The Datasets sheet does not list ADLBB. Did you mean ADLB?",
        ),
        ({"Variables": extended("Variables", "ADLB | PCHG")}, "Variables!B12: ADLB.PCHG needs a rule"),
        ({"Variables": extended("Variables", "ADLB | CHG")}, "lists CHG twice"),
        ({"Variables": extended("Variables", "ADLB | LONGNAME9")}, "'LONGNAME9' cannot name a variable"),
        ({"Variables": extended("Variables", "ADLB | NEWFL")}, "Variables!H12: NEWFL needs a label"),
        ({"Variables": extended("Variables", "ADLB | NEWFL" + " |" * 6 + "é" * 21)}, "has 42 bytes"),
        ({"Variables": ("DM.SEX      | SEX", "DM.SEX | SEXX")}, "has the ID SEXX. Did you mean SEX?"),
        ({"Variables": ("LB.LBSTRESN", "LB.LBTESTCD")}, "Expected number here, but this is text"),
        ({"Datasets": ("PARAMCD, ADT", "PARAMCD, ADTT")}, "Datasets!C2: The key ADTT"),
        (
            {"Datasets": ("Subjects   | USUBJID", "Subjects | USUBJID | | C1")},
            "Datasets!E3: Comments has no ID C1",
        ),
        (
            {"Settings": "Setting | Value\nFormat Version | 2"},
            "Settings!B2: This workbook has format version 2",
        ),
        ({"Settings": extended("Settings", "Text Width | spec")}, "Did you mean Text Widths?"),
        (
            {"ValueLevel": "Dataset | Variable | Where Clause\nADLB | AVAL | PARAMCD is ALT"},
            "ValueLevel!C2: Write a where",
        ),
        (
            {"ValueLevel": "Dataset | Variable | Where Clause\nADLB | AVAL | PARAMCD EQ ALT or AVAL GT 3"},
            "ValueLevel!C2: A where clause cannot hold `or`",
        ),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "",
)
def test_one_mistake_gives_one_message_with_its_cell(tmp_path, changes, message):
    said = refusal(tmp_path, "check", **changes)
    assert message in said
    assert said.count("adam-spec, ") == 1


def test_mistakes_of_every_kind_are_reported_together(tmp_path):
    rules = extended("Rules", "ADSL | A | | (1", "ADLB | B | | SEX", "ADLB | C | | 1 + 'x'")
    said = refusal(tmp_path, "check", Rules=rules, Variables=("DM.SEX      | SEX", "DM.SEX | NONE"))
    assert all(cell in said for cell in ("Rules!D9", "Rules!D10", "Rules!D11", "Variables!D4"))


@pytest.mark.parametrize("rule", ["CHNG | AVAL > 25 | 0", " | false | copy_rows(set: CHNG = 0)"])
def test_a_misspelt_variable_does_not_pass_for_scratch_in_silence(tmp_path, rule):
    with held_warnings() as said:
        assert run("adam", "check", make(tmp_path, Rules=extended("Rules", f"ADLB | {rule}"))).status == 0
    assert said == [
        "adam-spec, Rules!D9: CHNG is set, but Variables lacks it and no rule reads it. Did you mean CHG?"
    ]


def test_check_works_before_there_is_sdtm(tmp_path):
    shutil.rmtree(make(tmp_path) / "sdtm")
    done = run("adam", "check", tmp_path)
    assert done.status == 0
    assert "were not checked" in done.stdout
    assert "--sdtm" in run("adam", "build", tmp_path).stderr


def test_an_empty_sdtm_folder_is_no_mistake_for_check(tmp_path):
    assert run("adam", "init", tmp_path / "new").status == 0
    done = run("adam", "check", tmp_path / "new")
    assert (done.status, "were not checked" in done.stdout) == (0, True)


@pytest.mark.parametrize("study", sorted(ROOT.glob("metadata/*/")), ids=lambda study: study.name)
def test_the_examples_have_no_mistakes_without_their_sdtm(study):
    done = run("adam", "check", study)
    assert (done.status, done.stderr) == (0, "")


def test_a_misspelt_sheet_is_refused_but_a_lookup_with_a_similar_name_is_not(tmp_path):
    own = "Criteria | Term | Unit | Grade 1\nCTCAE 4.03 | Anemia | | VALUE < 1"
    assert "The sheet Grade is not read. Did you mean Grades?" in refusal(tmp_path / "a", "check", Grade=own)
    lookup = "Code | Word\n1 | Mild"
    assert run("adam", "check", make(tmp_path / "b", Grade=lookup)).status == 0


def test_naming_the_workbook_points_to_its_folder(tmp_path):
    (tmp_path / "adam-spec.xlsx").touch()
    done = run("adam", "build", tmp_path / "adam-spec.xlsx")
    assert (done.status, f"which holds its workbooks: {tmp_path}\n" in done.stderr) == (2, True)


OWN = "import adam, pathlib\npathlib.Path(__file__).with_name('ran').touch()\n"
OWN += "@adam.register\ndef twice(value: adam.Number) -> adam.Number:\n    return 2 * value\n"


def test_a_studys_python_runs_only_when_allowed(tmp_path):
    (tmp_path / "functions.py").write_text(OWN)
    change = {"Rules": ("AVAL - START", "twice(AVAL)")}
    assert "--allow-python" in refusal(tmp_path, **change)
    assert not (tmp_path / "ran").exists()
    out = built(tmp_path, "--allow-python", **change)
    assert adam.read_xpt(out / "adlb.xpt").frame["CHG"].tolist() == [40, 53, 60]
    assert run("adam", "check", tmp_path).status == 2
