import re
from functools import cache

import openpyxl
import pyreadstat
import pytest
from lxml import etree

from adam.formats.workbooks import read_workbook, sheet_texts, write_workbook
from tests.studies.examples import example
from tests.support import PILOT, ROOT, needs_reference, run, write_sheets

WORKBOOKS = [PILOT / "specs" / name for name in ("adam-pilot-3.xlsx", "tdf-adam-12-datasets.xlsx")]


def cells(path):
    """Each sheet's filled rows, read without our code."""

    def text(value):
        value = int(value) if isinstance(value, float) and value.is_integer() else value
        return " ".join(str("" if value is None else value).replace("_x000D_", " ").split())

    book = openpyxl.load_workbook(path, data_only=True, read_only=True)
    rows = {sheet.title: [list(map(text, row)) for row in sheet.values] for sheet in book}
    book.close()
    return {name: [row for row in lines if any(row)] for name, lines in rows.items()}


def records(lines):
    return [dict.fromkeys(lines[0], "") | dict(zip(lines[0], line, strict=False)) for line in lines[1:]]


@pytest.fixture(scope="module")
def taken(tmp_path_factory):
    @cache
    def take(source):
        folder = tmp_path_factory.mktemp("study")
        done = run("adam", "init", folder, "--from", source)
        assert done.status == 0, done.stderr
        return folder, cells(folder / "adam-spec.xlsx"), done.stdout

    return take


def asked_for(folder):
    """The variables that the check asks a rule for, and its other complaints."""
    done = run("adam", "check", folder)
    assert done.status == 2
    lines = [line for line in done.stderr.splitlines() if line[:1].strip() and "Name the source" not in line]
    asking = [line for line in lines if re.search("rule is empty|needs a rule", line)]
    return [re.search(r"AD\w+\.\w+", line)[0] for line in asking], [x for x in lines if x not in asking]


@needs_reference
@pytest.mark.parametrize("source", WORKBOOKS, ids=lambda path: path.stem)
def test_every_cell_of_a_workbook_is_in_its_place_or_moved_with_a_note(taken, source):
    _, made, said = taken(source)
    for name, lines in cells(source).items():
        assert len(made[name]) == len(lines)
        for line, new, record in zip(lines, made[name], [{}, *records(made[name])], strict=True):
            for index, text in enumerate(line):
                if text != (new[index] if index < len(new) else ""):
                    assert record[f"Original {lines[0][index]}"] == text
                    assert f"'{text}'" in said


@needs_reference
@pytest.mark.parametrize("source", WORKBOOKS, ids=lambda path: path.stem)
def test_the_check_asks_once_for_each_rule_and_for_nothing_else(taken, source):
    folder, made, _ = taken(source)
    asked, others = asked_for(folder)
    empty = [f"{row['Dataset']}.{row['Variable']}" for row in records(made["Rules"]) if not row["Rule"]]
    assert (sorted(asked), others) == (sorted(empty), [])
    assert {"ADSL.TRTSDT", "ADAE.TRTEMFL", "ADTTE.CNSR"} <= set(asked)
    assert not {"ADADAS.SITEID", "ADAE.AETERM", "ADSL.RACEN"} & set(asked)


@needs_reference
def test_a_method_in_words_stands_beside_its_rule(taken):
    rules = {(row["Dataset"], row["Variable"]): row for row in records(taken(WORKBOOKS[0])[1]["Rules"])}
    assert rules["ADAE", "ADURN"]["Specification"] == "ADURN=AENDT-ASTDT+1"
    assert "Where PARAMCD EQ ACTOT: Sum of ADAS scores" in rules["ADADAS", "AVAL"]["Specification"]
    assert rules["ADAE", "AEACN"]["Rule"] == "AE.AEACN"


def assert_keeps_every_value(source, made):
    kept = {text for lines in made.values() for line in lines for text in line}
    clauses = " ".join(row["Where Clause"] for row in records(made["ValueLevel"]))
    for element in etree.parse(source).iter(etree.Element):
        for name, value in [*element.items(), (element.tag, element.text or "")]:
            value, name = " ".join(value.split()), etree.QName(name).localname
            if name in ("CheckValue", "Comparator"):
                assert value in clauses
            # What only ties the file together is not metadata.
            elif not re.fullmatch(r"\w*OID|leafID|lang|SoftHard|KeySequence", name) and "nci:" not in value:
                assert not value or re.sub(r"^LF\.", "", value) in kept or value in kept, (name, value)


@needs_reference
def test_define_1_0_keeps_every_value(taken):
    folder, made, said = taken(PILOT / "adam" / "define.xml")
    assert_keeps_every_value(PILOT / "adam" / "define.xml", made)
    # The file has 1,318 ItemDefs and 536 CodeListItems.
    assert (len(made["Variables"]) + len(made["ValueLevel"]) - 2, len(made["Codelists"]) - 1) == (1318, 536)
    asked, others = asked_for(folder)
    assert "ADSL.TRTSDT" in asked
    assert [line.split(": ")[1] for line in others] == ["The key LBSEQ is not among the variables of ADLBHY."]
    assert "left for you to mend. The key LBSEQ" in said


def test_our_own_define_comes_back_with_its_attributes_and_rules(taken):
    source = example("bone_markers").adam / "define.xml"
    folder, made, _ = taken(source)
    assert_keeps_every_value(source, made)
    variables = {row["OID"]: row for row in records(made["Variables"]) + records(made["ValueLevel"])}
    methods = {f"MT.{row['ID']}": row for row in records(made["Methods"])}
    tree = etree.parse(source)
    for item in tree.iter("{*}ItemDef"):
        row = variables[item.get("OID")]
        expected = [*map(item.get, ("Name", "DataType", "Length")), item.findtext("{*}Description/*")]
        assert [row[heading] for heading in ("Variable", "Data Type", "Length", "Label")] == expected
    for method in tree.iter("{*}MethodDef"):
        assert (
            methods[method.get("OID")]["Expression Code"].split()
            == method.findtext("{*}FormalExpression").split()
        )
    ours = read_workbook(ROOT / "metadata" / "bone_markers" / "adam-spec").required("Datasets").rows()
    keys = {row["Dataset"].text: re.findall(r"\w+", row["Key Variables"].text) for row in ours}
    assert all(row["Key Variables"].split(", ") == keys[row["Dataset"]] for row in records(made["Datasets"]))
    assert asked_for(folder)[1] == []


DEFINE_2_0 = """<ODM xmlns="http://www.cdisc.org/ns/odm/v1.3" xmlns:def="http://www.cdisc.org/ns/def/v2.0"
  xmlns:xlink="http://www.w3.org/1999/xlink"><Study OID="S">
<GlobalVariables><StudyName>S</StudyName></GlobalVariables>
<MetaDataVersion OID="M" def:DefineVersion="2.0.0" def:StandardName="ADaM-IG" def:StandardVersion="1.1">
<def:ValueListDef OID="VL.1"><ItemRef ItemOID="IT.OLD" Mandatory="No" MethodOID="MT.OLD">
  <def:WhereClauseRef WhereClauseOID="WC.1"/></ItemRef></def:ValueListDef>
<def:WhereClauseDef OID="WC.1">
  <RangeCheck Comparator="IN" SoftHard="Soft" def:ItemOID="IT.ARM">
    <CheckValue>Low, daily</CheckValue><CheckValue>High</CheckValue></RangeCheck>
  <RangeCheck Comparator="GE" SoftHard="Soft" def:ItemOID="IT.AGE"><CheckValue>65</CheckValue></RangeCheck>
</def:WhereClauseDef>
<ItemGroupDef OID="IG.ADSL" Name="ADSL" def:Class="SUBJECT LEVEL ANALYSIS DATASET" def:CommentOID="COM.1">
  <Description><TranslatedText>Subjects</TranslatedText></Description>
  <ItemRef ItemOID="IT.ID" KeySequence="1" Mandatory="Yes"/><ItemRef ItemOID="IT.ARM"/>
  <ItemRef ItemOID="IT.AGE" MethodOID="MT.AGE"/></ItemGroupDef>
<ItemDef OID="IT.ID" Name="USUBJID" DataType="text" Length="8"><def:Origin Type="Predecessor">
  <Description><TranslatedText>DM.USUBJID</TranslatedText></Description></def:Origin></ItemDef>
<ItemDef OID="IT.ARM" Name="ARM" DataType="text"><CodeListRef CodeListOID="CL.ARM"/>
  <def:Origin Type="Predecessor"><Description><TranslatedText>DM.ARM, tidied</TranslatedText></Description>
  </def:Origin></ItemDef>
<ItemDef OID="IT.AGE" Name="AGE" DataType="integer"><def:Origin Type="Derived"/>
  <def:ValueListRef ValueListOID="VL.1"/></ItemDef>
<ItemDef OID="IT.OLD" Name="AGE" DataType="integer"/>
<CodeList OID="CL.ARM" Name="Arm" DataType="text"><EnumeratedItem CodedValue="Low, daily"/>
  <EnumeratedItem CodedValue="High"><Alias Context="nci:ExtCodeID" Name="C1"/></EnumeratedItem>
  <EnumeratedItem CodedValue="High"/></CodeList>
<MethodDef OID="MT.AGE" Type="Computation"><Description><TranslatedText>=Age at consent</TranslatedText>
  <TranslatedText xml:lang="fr">Âge au consentement</TranslatedText></Description>
  <def:DocumentRef leafID="LF.SAP"><def:PDFPageRef PageRefs="4 7"/></def:DocumentRef></MethodDef>
<MethodDef OID="MT.OLD"><Description><TranslatedText>Capped</TranslatedText></Description></MethodDef>
<def:CommentDef OID="COM.1"><Description><TranslatedText>All</TranslatedText></Description></def:CommentDef>
<def:leaf ID="LF.SAP" xlink:href="sap.pdf"><def:title>Plan</def:title></def:leaf>
</MetaDataVersion></Study></ODM>"""


def test_define_2_0_builds_once_its_rules_are_written(taken, tmp_path):
    (source := tmp_path / "define.xml").write_text(DEFINE_2_0, encoding="utf-8")
    folder, made, _ = taken(source)
    assert_keeps_every_value(source, made)
    assert asked_for(folder) == (["ADSL.ARM", "ADSL.AGE"], [])
    assert [row["Specification"] for row in records(made["Rules"])] == [
        "All",
        "DM.ARM, tidied",
        '=Age at consent Where ARM IN ("Low, daily", High) and AGE GE 65: Capped',
    ]
    assert [row["Term"] for row in records(made["Original Codelists"])] == ["High"]

    sheets = sheet_texts(read_workbook(folder / "adam-spec.xlsx"))
    for line, rule in zip(sheets["Rules"][1:], ["rows(DM)", "DM.ARM", "min(DM.AGE, 90)"], strict=True):
        line[3] = rule
    write_workbook(folder / "adam-spec.xlsx", sheets)
    write_sheets(folder / "sdtm", dm="USUBJID | ARM | AGE\nA | High | 95\nB | Low, daily | 40")
    assert [run(command, "build", folder).stderr for command in ("adam", "tlf")] == ["", ""]
    rebuilt = etree.parse(folder / "out" / "adam" / "define.xml")
    assert [each.text for each in rebuilt.iter("{*}CheckValue")] == ["Low, daily", "High", "65"]
    assert rebuilt.find(".//{*}PDFPageRef").get("PageRefs") == "4 7"
    assert rebuilt.find(".//{*}Standard").get("Version") == "1.1"


def test_an_older_workbook_keeps_its_titles_and_its_own_rules_sheet(taken, tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "Study": [["Attribute", "Value"], ["StudyName", "S"]],
        "Datasets": [["Version 3"], ["Dataset", "Description", "Key Variables"], ["ADSL", "All", "USUBJID"]],
        "Variables": [["Dataset", "Variable", "Length"], ["ADSL", "USUBJID", 500, "a stray note"]],
        "rules": [["House rule"], ["Dates are ISO 8601"]],
    }
    for name, lines in sheets.items():
        sheet = book.create_sheet(name)
        for line in lines:
            sheet.append(line)
    book.save(tmp_path / "old.xlsx")
    folder, made, said = taken(tmp_path / "old.xlsx")
    assert (made["Define"], made["Original rules"]) == (sheets["Study"], sheets["rules"])
    assert made["Variables"][1] == ["ADSL", "USUBJID", "", "a stray note", "500"]
    assert (records(made["Datasets"])[0]["Label"], "kept here: Version 3" in said) == ("All", True)
    assert asked_for(folder) == (["ADSL.USUBJID"], [])
    again = run("adam", "init", tmp_path / "again", "--from", folder / "adam-spec.xlsx")
    assert "adamwright workbook already" in again.stderr


def specified(folder, **sheets):
    """A workbook that describes ADSL, from lines whose cells are parted by bars."""
    book = openpyxl.Workbook()
    for name, text in {"Datasets": "Dataset|Label|Key Variables\nADSL|All|USUBJID", **sheets}.items():
        sheet = book.create_sheet(name.replace("_", " "))
        for line in text.splitlines():
            sheet.append(line.strip().split("|"))
    book.save(folder / "theirs.xlsx")
    return folder / "theirs.xlsx"


def test_a_predecessor_does_not_silently_win_over_a_method(taken, tmp_path):
    source = specified(
        tmp_path,
        Variables="""Dataset|Variable|Predecessor|Method|Comment
            ADSL|USUBJID|DM.USUBJID|COPY
            ADSL|AGE|DM.AGE|CAP
            ADSL|SEX|DM.SEX||NOTE
            ADSL|RACE|DM.RACE""",
        ValueLevel="Dataset|Variable|Where Clause|Assigned Value\nADSL|RACE|SEX EQ U|UNKNOWN",
        Methods="ID|Description\nCOPY|DM.USUBJID\nCAP|At most 90",
        Comments="ID|Description\nNOTE|At birth",
    )
    folder, made, _ = taken(source)
    assert asked_for(folder) == (["ADSL.AGE", "ADSL.RACE"], [])
    assert [row["Specification"] for row in records(made["Rules"])[1:]] == [
        "At most 90 If you delete this row, the value is DM.AGE.",
        "Where SEX EQ U: UNKNOWN If you delete this row, the value is DM.RACE.",
    ]
    sheets = sheet_texts(read_workbook(folder / "adam-spec.xlsx"))
    for line, rule in zip(sheets["Rules"][1:], ["rows(DM)", "min(DM.AGE, 90)", "DM.RACE"], strict=True):
        line[3] = rule
    write_workbook(folder / "adam-spec.xlsx", sheets)
    write_sheets(folder / "sdtm", dm="USUBJID | AGE | SEX | RACE\nA | 95 | F | ASIAN")
    assert run("adam", "build", folder).stderr == ""
    assert list(pyreadstat.read_xport(folder / "out" / "adam" / "adsl.xpt")[0].AGE) == [90]


def test_where_clauses_with_values_of_several_words_stay_whole(taken, tmp_path):
    source = specified(
        tmp_path,
        Variables="Dataset|Variable|Predecessor\nADSL|USUBJID|DM.USUBJID\nADSL|ARM|DM.ARM\nADSL|AGE",
        ValueLevel="""Dataset|Variable|Where Clause|Method
            ADSL|AGE|ARM EQ "Dose 1"|M
            ADSL|AGE|ARM EQ "Dose 2"|M""",
        Methods="ID|Description\nM|Capped",
    )
    rules = records(taken(source)[1]["Rules"])
    assert rules[-1]["Specification"] == 'Where ARM EQ "Dose 1" or ARM EQ "Dose 2": Capped'


def test_what_is_set_aside_overwrites_no_sheet_of_the_same_name(taken, tmp_path):
    source = specified(
        tmp_path,
        Variables="Dataset|Variable\nADSL|USUBJID",
        Codelists="ID|Term\nSEX|F\nSEX|F",
        Rules="New\nrule",
        Original_Rules="Old\nrule",
        Original_Codelists="Old\nterm",
    )
    made = taken(source)[1]
    assert (made["Original Rules"], made["Original Rules 2"]) == ([["Old"], ["rule"]], [["New"], ["rule"]])
    assert made["Original Codelists"] == [["Old"], ["term"]]
    assert made["Original Codelists 2"] == [["ID", "Term"], ["SEX", "F"]]


def test_the_guide_is_adam_s_among_several_standards(taken, tmp_path):
    standards = """<def:Standards><def:Standard OID="S1" Name="SDTMIG" Type="IG" Version="3.3"/>
        <def:Standard OID="S2" Name="ADaMIG" Type="IG" Version="1.2"/></def:Standards><def:ValueListDef """
    (source := tmp_path / "define.xml").write_text(
        DEFINE_2_0.replace("<def:ValueListDef ", standards), encoding="utf-8"
    )
    stated = dict(taken(source)[1]["Define"])
    assert (stated["StandardName"], stated["StandardVersion"]) == ("ADaMIG", "1.2")


@pytest.mark.parametrize(
    ("name", "content", "complaint"),
    [
        ("spec.docx", "", "Name a Pinnacle 21 workbook"),
        ("spec.xlsx", "text", "not an Excel workbook"),
        ("define.xml", "<ODM>", "not well-formed"),
        ("define.xml", "<html/>", "not a define.xml"),
        ("define.xml", '<!DOCTYPE ODM [<!ENTITY a "b">]><ODM>&a;</ODM>', "XML entities"),
        (
            "define.xml",
            DEFINE_2_0.replace('Def OID="IT.ID"', 'Def OID="X"'),
            "No ItemDef has the OID 'IT.ID'",
        ),
        ("define.xml", DEFINE_2_0.replace('Name="ADSL"', 'Name="DM"'), "use --sdtm"),
    ],
    ids=lambda text: text[:20],
)
def test_a_file_that_cannot_be_taken_over_leaves_nothing(tmp_path, name, content, complaint):
    (tmp_path / name).write_text(content, encoding="utf-8")
    done = run("adam", "init", tmp_path / "study", "--from", tmp_path / name)
    assert (done.status, complaint in done.stderr, (tmp_path / "study").exists()) == (2, True, False)
