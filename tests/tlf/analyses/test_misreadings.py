"""Workbooks and data that could give a wrong number without anybody noticing."""

import pytest

from adam.errors import InputError
from tests.support import frame
from tests.tlf.workbook import show, subjects

ADSL = subjects("AAABBB", AGE=[30, 70, None, 40, None, 80], SEX=list("FMFMMF"), WEIGHT=[1, 2, 3, 4, 5, 6])
ADLB = frame(
    USUBJID=ADSL.USUBJID.tolist(),
    TRTA=list("AAABBB"),
    TRT01A=list("AAABBB"),
    TRTAG1=list("AAABBB"),
    SEX=["F", "M", None, "M", "M", "F"],
    WEIGHT=[1, 2, 3, 4, 5, 1],
    AVAL=[1, 2, 3, 11, 12, 16],
    BNRIND=["N", "N", None, "N", "H", "H"],
    ANRIND=["N", "H", "H", None, "N", "N"],
)
RANGES = [{"Name": "BNRIND, ANRIND", "Value": "N"}, {"Value": "H"}, {"Label": "All"}]


def counted(shown):
    return {result.row: result.value for result in shown.results if result.statistic == "n"}


@pytest.mark.parametrize(
    ("condition", "yes_no_missing"),
    [
        ("AGE between 18 and 64", [2, 2, 2]),
        ("not (AGE >= 65)", [2, 2, 2]),
        ("AGE < 65 and SEX = 'F'", [1, 4, 1]),
        ("AGE < 65 or SEX = 'F'", [4, 1, 1]),
    ],
)
def test_a_condition_that_a_missing_value_leaves_open_is_missing(condition, yes_no_missing):
    shown = show(f"counts({condition})", {"Columns": ""}, ADSL=ADSL)
    assert list(counted(shown).values()) == yes_no_missing


def test_a_listing_leaves_such_a_condition_blank():
    shown = show("listing(USUBJID, 'Old' = (AGE >= 65))", {"Columns": ""}, ADSL=ADSL)
    assert shown.lines[:3] == ["S1 | No", "S2 | Yes", "S3"]


def test_adsl_does_not_stand_in_for_a_variable_with_other_values():
    with pytest.raises(InputError, match=r"(?s)ADLB.WEIGHT and ADSL.WEIGHT differ.*S6"):
        show("counts(WEIGHT)", ADSL=ADSL, ADLB=ADLB)
    levels = {"Levels": [{"Name": "WEIGHT", "Value": value} for value in range(1, 7)]}
    for dataset, ones in {"ADSL": 1, "ADLB": 2}.items():
        shown = show(f"counts({dataset}.WEIGHT)", {"Columns": ""}, levels, ADSL=ADSL, ADLB=ADLB)
        assert next(iter(counted(shown).values())) == ones


def test_adsl_fills_in_for_a_copy_that_is_blank_on_some_records():
    assert counted(show("counts(SEX)", {"Columns": ""}, ADSL=ADSL, ADLB=ADLB)) == {"SEX / F": 3, "SEX / M": 3}


@pytest.mark.parametrize("columns", ["TRT01A", "TRTAG1", "coalesce(TRTA, 'None')", "ByRecord", "BySubject"])
def test_arms_that_would_share_one_denominator_are_refused(columns):
    rows = [
        {"Name": "ByRecord", "Label": "A", "Where": "TRTA = 'A'"},
        {"Name": "BySubject", "Label": "A", "Where": "TRT01P = 'A'"},
    ]
    with pytest.raises(InputError, match="its N"):
        show("subjects()", {"Columns": columns}, {"Columns": rows}, ADSL=ADSL, ADLB=ADLB)


def test_a_population_that_is_defined_under_where_is_refused():
    populations = {"Populations": [{"Name": "F", "Where": "SEX = 'F'"}]}
    with pytest.raises(InputError, match="Move it to Subjects"):
        show("subjects()", {"Population": "F"}, populations, ADSL=ADSL)


def test_a_listed_total_keeps_to_those_in_its_denominator():
    known = show("counts(BNRIND, denominator: 'known')", {}, {"Levels": RANGES}, ADSL=ADSL, ADLB=ADLB)
    assert known.value("BNRIND / All", "A", "pct") == 100
    pairs = show("shift(BNRIND, ANRIND, missing: 'never')", {}, {"Levels": RANGES}, ADSL=ADSL, ADLB=ADLB)
    for total in ("Total", "All"):
        assert [pairs.value(total, f"A / Baseline / {total}", name) for name in ("n", "pct")] == [3, 100]


@pytest.mark.parametrize("listed", ["BASEC", "AVALC"])
def test_a_level_that_is_unknown_on_one_side_of_a_shift_is_tested_on_neither(listed):
    records = frame(USUBJID=ADSL.USUBJID.tolist(), BASEC=list("NNNN?Y"), AVALC=list("YYYNY?"))
    levels = [{"Name": listed, "Value": "?", "Role": "Unknown"}, {"Value": "N"}, {"Value": "Y"}]
    output, sheets = {"Columns": "'All'"}, {"Levels": levels}
    shown = show("shift(BASEC, AVALC, test: mcnemar)", output, sheets, ADSL=ADSL, ADEFF=records)
    # Three changes one way and none the other: pchisq(3, 1, lower.tail = FALSE) in R.
    assert shown.value("", "All", "p_mcnemar") == pytest.approx(0.08326452)


def test_each_level_is_tested_on_the_denominator_that_is_printed():
    call = "counts(BNRIND, multiple: true, denominator: 'known', test: risk_difference)"
    shown = show(call, ADSL=ADSL, ADLB=ADLB)
    assert shown.value("BNRIND / N", "All arms", "pct_diff") == pytest.approx(100 * (1 / 3 - 2 / 2))


def test_a_footnote_gives_the_direction_of_a_difference_unless_the_workbook_does():
    call = "summary(AVAL, test: t_test)"
    assert show(call, ADSL=ADSL, ADLB=ADLB).notes == ["Differences and ratios are of B to A, the reference."]
    arms = {"Columns": [{"Name": "TRT01P", "Value": "A"}, {"Value": "B", "Role": "Reference"}]}
    assert show(call, {}, arms, ADSL=ADSL, ADLB=ADLB).notes == []
    assert show("summary(AVAL, test: anova)", ADSL=ADSL, ADLB=ADLB).notes == []


def test_a_footnote_names_the_compared_level_when_another_is_printed_first():
    shown = show("counts(AVAL > 11, sort: 'frequency', test: risk_difference)", ADSL=ADSL, ADLB=ADLB)
    assert shown.lines[1].startswith("  No")
    assert "The arms are compared on the share of 'Yes'." in shown.notes


def test_a_repeated_condition_stays_whole():
    output = {"Columns": "", "Where": "SEX = 'F' and {MORE}", "Repeat": "Ages"}
    shown = show("subjects()", output, {"Ages": [{"MORE": "AGE = 30 or AGE = 70"}]}, ADSL=ADSL)
    assert list(counted(shown).values()) == [1]


def test_a_bound_above_100_is_printed():
    shown = show("value(2000)", {"Columns": "", "Decimals": "value = '>999'"}, ADSL=ADSL)
    assert [result.text for result in shown.results] == [">999"]


def test_one_printed_column_has_one_name_in_the_results():
    blocks = [{"Label": "All", "Block": "subjects()", "Columns": "'Total'"}, "counts(SEX)"]
    shown = show(blocks, {"Columns": "'Total', 'n (%)'"}, ADSL=ADSL)
    assert {result.column for result in shown.results if result.statistic == "n"} == {"Total / n (%)"}
    assert shown.value("", "Total", "N") == 6


def test_a_shell_fills_every_level_of_a_list():
    levels = {"Levels": [{"Name": "WEIGHT", "Value": value} for value in range(1, 7)]}
    shown = show("summary(AGE, by: WEIGHT, show: '{n}')", {}, levels, shells=True, ADSL=ADSL)
    assert shown.lines == [f"{value} | xx | xx" for value in range(1, 7)]


@pytest.mark.parametrize(
    ("formula", "texts"),
    [
        ("count(flag(SEX ne 'X'))", ["3", "0"]),
        ("100 * mean(number(SEX ne 'X'))", ["100", "-"]),
        ("max(count(SEX), 2)", ["3", "2"]),
        ("number(exists(SEX ne 'X'))", ["1", "0"]),
        ("count(flag(exists(ADLB.AVAL > 2)))", ["1", "0"]),
        ("case when true then sum(1, where: SEX ne 'X') end", ["3", "-"]),
    ],
)
def test_a_value_of_a_column_without_records_counts_none(formula, texts):
    shown = show(f"value({formula})", {"Where": "TRT01P = 'A'"}, ADLB=ADLB, ADSL=ADSL)
    assert [result.text for result in shown.results if result.statistic == "value"] == texts


def test_a_value_reads_another_dataset_for_its_own_subjects_only():
    shown = show("value(sum(max(ADLB.AVAL)))", ADLB=ADLB, ADSL=ADSL)
    assert [shown.value("", arm, "value") for arm in "AB"] == [1 + 2 + 3, 11 + 12 + 16]
    with pytest.raises(InputError, match="for each subject, not for the column"):
        show("value(count(ADLB.AVAL))", ADLB=ADLB, ADSL=ADSL)
