"""Builds the example that each workbook's page shows."""

import re

import openpyxl
import pytest

import adam
import tlf
from tests.docs.sheets import rows_of
from tests.studies.examples import example
from tests.support import ROOT, run


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def write_workbook(path, text, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    settings = {"Settings": [{"Setting": "Format Version", "Value": "1"}]}
    for name, rows in (settings | {sheet: rows_of(text, sheet) for sheet in sheets}).items():
        sheet = book.create_sheet(name)
        for cells in (rows[0], *(row.values() for row in rows)):
            sheet.append(list(cells))
    book.save(path)


def test_the_adam_workbook_builds_and_is_explained_as_shown(tmp_path):
    write_workbook(tmp_path / "adam-spec.xlsx", page("adam-workbook.md"), ["Datasets", "Variables", "Rules"])
    sdtm = ROOT / "sdtm_fixtures" / "bone_markers"
    changed = adam.load_study(tmp_path).build(sdtm)["ADLB"].dropna(subset="CHG")
    assert len(changed) and (changed["ADY"] > 1).all()
    assert list(changed["CHG"]) == pytest.approx(list(changed["AVAL"] - changed["BASE"]))
    shown = re.search(r"```text\n(.*?)```", page("submission.md"), re.DOTALL)[1]
    assert run("adam", "explain", tmp_path, "ADLB.CHG", "--sdtm", sdtm).stdout.startswith(shown)


def test_the_display_workbook_gives_two_tables_with_a_total(tmp_path):
    sheets = ["Outputs", "Blocks", "Populations", "Columns"]
    write_workbook(tmp_path / "tlf-spec.xlsx", page("display-workbook.md"), sheets)
    results = tlf.compute_results(tmp_path, adam=example("bone_markers").adam)
    totals = results.query("statistic == 'N' and column == 'Total'")
    assert dict(zip(totals["output"], totals["value"], strict=True)) == {"14.1": 107, "14.3": 107}
