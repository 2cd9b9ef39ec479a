import hashlib
import json
from datetime import datetime, timedelta, timezone

import pandas as pd
import pyreadstat
import pytest
from lxml import etree, html

from adam.submit import transport
from tests.adam.small_study import built, extended, refusal
from tests.adam.submit.define_checks import NS, assert_describes_files, label
from tests.support import needs_reference, run

MARKUP = "<b>A & B</b> {\\b x} =1+1"
FULL = {
    "Datasets": ("Subjects   | USUBJID", "Subjects | USUBJID | | C1"),
    "Variables": ("ADLB    | CHG", "ADLB | CHG | | | | | | | | M1"),
    "Comments": f"ID | Description | Document | Pages\nC1 | {MARKUP} | GUIDE | 3-4\nC2 | Unused",
    "Methods": "ID | Description | Document | Pages\nM1 | See the guide. | GUIDE | 7",
    "Documents": "ID | Title | Href\nGUIDE | Reviewer's guide | the guide.pdf",
    "ValueLevel": "Dataset | Variable | Where Clause\nADLB | CHG | PARAMCD IN (ALT, AST) and AVAL GE 1",
}
WORK_RULES = """TIDY | | | rows(LB)
    TIDY | DAY | | date(LBDTC) | The day taken.
    TIDY | ADT | | DAY | The same.
    ADLB | | | rows(TIDY)"""


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    return built(tmp_path_factory.mktemp("full"), "--verify", **FULL)


def test_define_is_valid_and_agrees_with_the_files(full):
    tree = assert_describes_files(full)
    assert tree.xpath("//def:WhereClauseDef//o:CheckValue/text()", namespaces=NS) == [
        "ALT",
        "ALT",
        "AST",
        "1",
    ]
    assert tree.xpath("//o:ItemDef[@OID='IT.ADLB.AVAL']/@SignificantDigits", namespaces=NS) == ["1"]


@needs_reference
def test_the_pilots_define_is_valid_and_agrees_with_its_files(pilot_adam):
    assert len(assert_describes_files(pilot_adam).findall(".//o:ItemGroupDef", NS)) == 5


def test_origins_and_methods_follow_the_rules(full):
    tree = etree.parse(full / "define.xml")
    origins = {
        name: tree.find(f".//o:ItemDef[@OID='IT.{name}']/def:Origin", NS)
        for name in ("ADSL.SEX", "ADSL.STUDYID", "ADLB.STUDYID", "ADLB.PARAM", "ADLB.CHG")
    }
    assert [(origin.get("Type"), label(origin)) for origin in origins.values()] == [
        ("Predecessor", "DM.SEX"),
        ("Predecessor", "DM.STUDYID"),
        ("Predecessor", "ADSL.STUDYID"),
        ("Assigned", "The decode of PARAMCD, by the codelist PARAMCD."),
        ("Derived", None),
    ]
    method = tree.find(".//o:MethodDef[@OID='MT.ADLB.CHG']", NS)
    assert label(method) == "See the guide.\nSTART: The baseline value. The change."
    assert (
        method.findtext("o:FormalExpression", namespaces=NS) == "START = baseline(AVAL)\nCHG = AVAL - START"
    )


def test_users_text_stays_text_in_xml_and_html(full):
    assert label(etree.parse(full / "define.xml").find(".//def:CommentDef", NS)) == MARKUP
    assert MARKUP in html.parse(full / "define.html").getroot().text_content()
    assert (full / "define2-1.xsl").exists()


def test_manifest_has_the_hash_of_everything_read_and_written(full):
    manifest, study = json.loads((full / "manifest.json").read_text()), full.parent.parent
    for part, folder in {"inputs": study / "sdtm", "spec": study / "adam-spec", "outputs": full}.items():
        files = [path for path in folder.iterdir() if path.suffix != ".json"]
        assert manifest[part] == {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in files}
    assert {"adamwright", "python", "pandas"} <= set(manifest["versions"])


def widths(path):
    return pyreadstat.read_xport(path, metadataonly=True)[1].variable_storage_width


def test_a_text_is_as_wide_as_its_longest_value_in_the_study_or_as_the_spec_says(tmp_path):
    out = built(tmp_path, dm=("003", "003-LONG"))
    assert (widths(out / "adlb.xpt")["USUBJID"], widths(out / "adsl.xpt")["SEX"]) == (8, 1)
    out = built(tmp_path, Settings=extended("Settings", "Text Widths | spec"))
    assert (widths(out / "adlb.xpt")["USUBJID"], widths(out / "adsl.xpt")["SEX"]) == (3, 8)


def test_text_outside_ascii_is_written_in_the_studys_encoding_or_refused(tmp_path):
    cp1252 = extended("Settings", "Output Encoding | Windows-1252")
    assert "001" in refusal(tmp_path, Settings=cp1252, Codelists=("Alanine", "Алан"))
    out = built(tmp_path, "--verify", Settings=cp1252, Codelists=("Alanine", "µ"))
    assert b"\xb5 amino" in (out / "adlb.xpt").read_bytes()


def test_verify_catches_a_wrong_byte_and_the_last_good_files_stay(tmp_path, monkeypatch):
    before = (built(tmp_path) / "adsl.xpt").read_bytes()
    encode = transport.encode_rows
    monkeypatch.setattr(
        transport, "encode_rows", lambda *given: (b.replace(b"002", b"00X") for b in encode(*given))
    )
    done = run("adam", "build", tmp_path, "--verify")
    assert (done.status, "USUBJID in row 2" in done.stderr) == (2, True)
    assert (tmp_path / "out" / "adam" / "adsl.xpt").read_bytes() == before


def test_an_empty_domain_gives_an_empty_dataset(tmp_path):
    out = built(tmp_path, "--verify", lb="STUDYID | USUBJID | LBSEQ | LBTESTCD | LBSTRESN | LBDTC")
    assert assert_describes_files(out).xpath("//*[@def:HasNoData]/@Name", namespaces=NS) == ["ADLB"]


def test_a_file_over_the_limit_is_also_written_in_parts(tmp_path, monkeypatch):
    monkeypatch.setattr(transport, "LARGEST_FILE", 8000)
    days = pd.date_range("2022-01-01", periods=200).strftime("%Y-%m-%d")
    out = built(
        tmp_path, lb=extended("lb", *(f"S | 003 | {n} | ALT | {n} | {day}" for n, day in enumerate(days)))
    )
    parts = sorted((out / "split").iterdir())
    assert [path.name for path in parts] == ["adlb1.xpt", "adlb2.xpt"]
    assert max(path.stat().st_size for path in parts) <= 8000
    joined = pd.concat([pyreadstat.read_xport(path)[0] for path in parts], ignore_index=True)
    pd.testing.assert_frame_equal(joined, pyreadstat.read_xport(out / "adlb.xpt")[0])
    assert "split/adlb2.xpt" in json.loads((out / "manifest.json").read_text())["outputs"]


def test_define_shows_the_rules_of_a_work_dataset_and_names_what_lies_behind_it(tmp_path):
    out = built(
        tmp_path,
        Datasets=extended("Datasets", "TIDY | | | WORK"),
        Variables=("LB.LB", "TIDY.LB"),
        Rules=("ADLB | | | rows(LB)\n        ADLB | ADT | | date(LBDTC)", WORK_RULES),
    )
    tree = assert_describes_files(out)
    assert label(tree.find(".//o:ItemDef[@OID='IT.ADLB.PARAMCD']/def:Origin", NS)) == "LB.LBTESTCD"
    method = tree.find(".//o:MethodDef[@OID='MT.ADLB.ADT']", NS)
    assert label(method) == "TIDY.DAY: The day taken. The same."
    assert (
        method.findtext("o:FormalExpression", namespaces=NS)
        == "in TIDY: DAY = date(LBDTC)\nin TIDY: ADT = DAY"
    )


def test_the_manifest_tells_the_time_in_utc(tmp_path, monkeypatch):
    in_tokyo = datetime(2021, 7, 9, 8, 30, tzinfo=timezone(timedelta(hours=9)))
    monkeypatch.setattr("adam.submit.manifest.run_time", lambda: in_tokyo)
    assert json.loads((built(tmp_path) / "manifest.json").read_text())["created"] == "2021-07-08T23:30:00Z"
