"""Does what the tutorial says, with its own rows and commands."""

import re
import shlex

import openpyxl
from pypdf import PdfReader

from tests.docs.sheets import rows_of
from tests.support import ROOT, run

TEXT = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")


def add_rows(workbook, sheet, change=lambda text: text):
    book = openpyxl.load_workbook(workbook)
    headings = [cell.value for cell in book[sheet][1]]
    for row in rows_of(TEXT, sheet):
        assert set(row) <= set(headings)
        book[sheet].append([change(row.get(heading, "")) or None for heading in headings])
    book.save(workbook)


def test_the_tutorial_works_on_bone_markers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    check, *others = [shlex.split(line) for line in re.findall(r"^(?:adam|tlf) .*", TEXT, re.MULTILINE)]
    adam_spec = tmp_path / "demo" / "adam-spec.xlsx"
    assert run("adam", "init", "demo", "--example", "bone_markers").status == 0
    add_rows(adam_spec, "Variables")
    without_rule = adam_spec.read_bytes()
    add_rows(adam_spec, "Rules")
    message = run(*check).stderr
    assert "Did you mean BMIBL?" in message
    assert f"```text\n{message}```" in TEXT
    adam_spec.write_bytes(without_rule)
    add_rows(adam_spec, "Rules", lambda text: text.replace("(BMI,", "(BMIBL,"))
    for sheet in ("Outputs", "Levels"):
        add_rows(tmp_path / "demo" / "tlf-spec.xlsx", sheet)
    finished = [run(*command) for command in others]
    assert [(done.status, done.stderr) for done in finished] == [(0, "")] * 5
    assert re.search(r"14 subjects\n.*\nBM01-1017", finished[2].stdout)

    page = PdfReader(tmp_path / "demo" / "draft" / "table-14.9.pdf").pages[0]
    shown = re.search(r"^\| Under 25 .*\n.*", TEXT, re.MULTILINE)[0]
    assert re.sub(r"[\s|]", "", shown) in re.sub(r"\s", "", page.extract_text(extraction_mode="layout"))
