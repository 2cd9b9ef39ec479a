"""The summary, counts, subjects, value and shift blocks."""

import pytest

from adam.errors import InputError
from tests.support import frame
from tests.tlf.workbook import show, subjects

ARMS = {"Columns": [{"Name": "Arms", "Variable": "TRT01P"}, {"Label": "Total"}]}
VISITS = frame(
    USUBJID=["S1", "S1", "S2", "S2", "S3"],
    AVISIT=["Screen", "Day 8", "Screen", "Day 8", "Screen"],
    AVISITN=[0, 8, 0, 8, 0],
    AVAL=[1, 2, 3, 8, 5],
    CHG=[None, 1, None, 5, None],
)


def test_one_value_has_no_sd_and_an_empty_arm_no_percentage():
    levels = {"Levels": [{"Name": "TRT01P", "Value": "A"}, {"Value": "B"}]}
    blocks = ["summary(AGE, show: ['{n}', '{mean} ({sd})'])", "counts(SEX)"]
    settings = {"Zero Percent": "Yes"}
    shown = show(blocks, sheets=levels, settings=settings, ADSL=subjects("A", AGE=[60], SEX=["F"]))
    assert shown.headings == ["", "A (N = 1)", "B (N = 0)"]
    assert shown.lines == ["AGE", "  n | 1 | 0", "  Mean (SD) | 60.0 (-) | -", "SEX", "  F | 1 (100.0) | 0"]
    assert shown.notes == ["- = not estimable: only one value; no values."]


def test_blocks_meet_side_by_side_and_a_total_can_fill_one_visit():
    template = "by: AVISIT, show: ['{n}', '{mean}']"
    blocks = [
        f"summary(AVAL, across: 'Value', {template})",
        f"summary(CHG, across: 'Change', {template})",
        {"Block": f"summary(AVAL, {template})", "Columns": "Overall", "Where": "AVISITN = 0"},
    ]
    sheets = {"Columns": [{"Name": "Overall", "Label": "All"}]}
    shown = show(blocks, {"Stub": "Visit | Statistic"}, sheets, ADSL=subjects("AAA"), ADVS=VISITS)
    assert shown.headings == ["Visit", "Statistic", "A (N = 3) / Value", "A (N = 3) / Change", "All (N = 3)"]
    assert shown.lines == [
        "Screen | n | 3 |  | 3",
        "Screen | Mean | 3.0 |  | 3.0",
        "Day 8 | n | 2 | 2",
        "Day 8 | Mean | 5.0 | 3.0",
    ]


def test_the_layout_changes_the_page_but_not_the_results():
    def laid_out(layout):
        block = f"summary(AVAL, by: AVISIT, show: ['{{n}}', '{{max}}'], layout: '{layout}')"
        return show(block, {"Where": "AVISITN = 0"}, ADSL=subjects("AAB"), ADVS=VISITS)

    stacked, wide, long = map(laid_out, ["stacked", "wide", "long"])
    assert stacked.lines == ["Screen", "  n | 2 | 1", "  Max | 3 | 5"]
    assert wide.lines == ["Screen | 2 | 3 | 1 | 5"]
    assert long.lines == ["Screen", "  A | 2 | 3", "  B | 1 | 5"]
    assert long.results == [result for result in wide.results if result.statistic != "N"]


@pytest.mark.parametrize("block", ["summary(AVAL)", "counts(AVISIT)", "shift(AVISIT, AVISIT)"])
def test_two_records_of_a_subject_in_one_cell_are_refused(block):
    with pytest.raises(InputError, match=r"(?s)Blocks!B2.*several records in one cell.*S1"):
        show(block, ADSL=subjects("AAA"), ADVS=VISITS)


def test_records_can_be_the_unit():
    blocks = ["summary(AVAL, unit: 'records', show: '{n}')", "counts(AVISIT, unit: 'records')"]
    shown = show(blocks, ADSL=subjects("AAA"), ADVS=VISITS)
    assert shown.lines == ["AVAL | 5", "AVISIT", "  Screen | 3 (60.0)", "  Day 8 | 2 (40.0)"]


@pytest.mark.parametrize(
    ("options", "lines"),
    [
        ("", ["High | 1 (25.0)", "Low | 1 (25.0)", "Missing | 1 (25.0)"]),
        (", denominator: 'observed'", ["High | 1 (33.3)", "Low | 1 (33.3)", "Missing | 1 (33.3)"]),
        (", denominator: 'known', total: 'n'", ["n | 2", "High | 1 (50.0)", "Low | 1 (50.0)", "Missing | 1"]),
        (", missing: 'never'", ["High | 1 (25.0)", "Low | 1 (25.0)"]),
        (", missing: 'absent'", ["High | 1 (25.0)", "Low | 1 (25.0)", "Missing | 2 (50.0)"]),
    ],
)
def test_denominators_and_the_missing_row(options, lines):
    records = frame(USUBJID=["S1", "S2", "S3"], CLASS=["Low", "High", None])
    shown = show(f"counts(CLASS{options})", ADSL=subjects("AAAA"), ADLB=records)
    assert [line.strip() for line in shown.lines[1:]] == lines


def test_unknowns_are_in_the_denominator_but_out_of_the_test():
    levels = [
        {"Name": "SMOKER", "Value": "Y", "Label": "Yes"},
        {"Value": "N", "Label": "No"},
        {"Value": "U", "Label": "Unknown", "Role": "Unknown"},
        {"Label": "Unknown", "Role": "Unknown"},
        {"Value": "X", "Label": "Refused", "Hide_If_Empty": "Yes"},
    ]
    adsl = subjects("AAAABBBB", SMOKER=["Y", "Y", "Y", "U", "N", "N", "N", None])
    shown = show("counts(SMOKER, test: fisher)", sheets={"Levels": levels}, ADSL=adsl)
    # Of the 20 ways to share three smokers among six subjects, two are as lopsided as this.
    assert shown.lines[1:] == [
        "  Yes | 3 (75.0) | 0 | 0.1000",
        "  No | 0 | 3 (75.0)",
        "  Unknown | 1 (25.0) | 1 (25.0)",
    ]


def test_levels_by_condition_may_overlap_only_on_request():
    levels = {
        "Levels": [
            {"Name": "Ages", "Label": "65+", "Where": "AGE >= 65"},
            {"Label": "Adult", "Where": "AGE > 17"},
        ]
    }
    adsl = subjects("AA", AGE=[40, 70])
    with pytest.raises(InputError, match="in several levels"):
        show("counts(Ages)", sheets=levels, ADSL=adsl)
    shown = show("counts(Ages, multiple: true, sort: 'frequency')", sheets=levels, ADSL=adsl)
    assert shown.lines[1:] == ["  Adult | 2 (100.0)", "  65+ | 1 (50.0)"]


def test_the_worst_record_is_picked_by_level_and_never_by_the_alphabet():
    records = frame(USUBJID=["S1", "S1", "S2", "S2"], SEV=["Severe", "Fatal", "Mild", None])
    levels = {"Levels": [{"Name": "SEV", "Value": "Mild"}, {"Value": "Severe"}, {"Value": "Fatal"}]}
    shown = show(
        "counts(SEV, worst: SEV, missing: 'never')", sheets=levels, ADSL=subjects("AA"), ADAE=records
    )
    assert shown.lines[1:] == ["  Mild | 1 (50.0)", "  Severe | 0", "  Fatal | 1 (50.0)"]
    with pytest.raises(InputError, match="alphabet"):
        show("counts(SEV, worst: SEV)", ADSL=subjects("AA"), ADAE=records)


def test_a_tie_for_worst_between_different_levels_is_refused():
    records = frame(USUBJID=["S1", "S1"], OUTCOME=["Died", "Recovered"], GRADE=[3, 3])
    with pytest.raises(InputError, match="tie for worst"):
        show("counts(OUTCOME, worst: GRADE)", ADSL=subjects("A"), ADAE=records)


def test_disposition_nests_rows_and_narrows_denominators():
    adsl = subjects(["A", "A", "B", None], DONE=["Y", "N", "Y", None])
    randomised = "TRT01P is not missing"
    blocks = [
        {"Label": "Screened", "Block": "subjects(show: '{n}')", "Columns": "Overall"},
        {"Label": "Randomised", "Block": f"subjects({randomised}, show: '{{n}}')"},
        {"Label": "Completed", "Indent": 1, "Block": "subjects(DONE = 'Y')", "Subjects": randomised},
        {"Label": "Sets"},
    ]
    sheets = {"Columns": [*ARMS["Columns"], {"Name": "Overall", "Label": "Total"}]}
    shown = show(blocks, {"Columns": "Arms"}, sheets, ADSL=adsl)
    assert shown.headings == ["", "A (N = 2)", "B (N = 1)", "Total (N = 4)"]
    assert shown.lines == [
        "Screened |  |  | 4",
        "Randomised | 2 | 1 | 3",
        "  Completed | 1 (50.0) | 1 (100.0) | 2 (66.7)",
        "Sets",
    ]


def test_thirty_of_1500_have_exact_limits_of_1_35_to_2_84():
    adsl = subjects("A" * 1500, HIT=["Y"] * 30 + ["N"] * 1470)
    block = "subjects(HIT = 'Y', show: '{pct} ({pct_lower}, {pct_upper})')"
    assert show(block, {"Decimals": "pct = 2"}, ADSL=adsl).lines == [" | 2.00 (1.35, 2.84)"]


def test_incidence_by_a_factor_has_each_levels_own_denominator():
    adsl = subjects("AAAAAAA", SEX=["F", "F", "F", "M", "M", "M", None])
    events = frame(USUBJID=["S1", "S1", "S2", "S3", "S7"])
    block = "subjects(layout: 'long', show: ['{denominator}', '{n} ({pct})'], test: fisher)"
    shown = show(
        [{"Label": "Sex", "Columns": "SEX", "Block": block}], {"Columns": ""}, ADSL=adsl, ADAE=events
    )
    assert shown.lines == ["Sex", "  F | 3 | 3 (100.0) | 0.1000", "  M | 3 | 0", "  Missing | 1 | 1 (100.0)"]


def test_a_condition_on_adsl_alone_is_refused_on_other_records():
    with pytest.raises(InputError, match="Dataset ADSL"):
        show("subjects(DTHFL = 'Y')", ADSL=subjects("AAA", DTHFL=["Y"] * 3), ADVS=VISITS)


def test_values_are_computed_over_each_columns_records():
    adsl = subjects("AAB", SITEID=["1", "2", "2"], DAYS=[10, 15, 30])
    rows = {"Sites": "count_distinct(SITEID)", "Weeks": "sum(DAYS) / 10", "Kind": "'Survey'"}
    blocks = [{"Label": label, "Block": f"value({formula})"} for label, formula in rows.items()]
    blocks.append({"Label": "None", "Block": "value(count(DAYS))", "Where": "DAYS > 99"})
    shown = show(blocks, {"Columns": "Arms"}, ARMS, ADSL=adsl)
    assert shown.lines == [
        "Sites | 2 | 1 | 2",
        "Weeks | 2.5 | 3.0 | 5.5",
        "Kind | Survey | Survey | Survey",
        "None | 0 | 0 | 0",
    ]
    with pytest.raises(InputError, match="differs between"):
        show("value(DAYS)", ADSL=adsl)


def test_a_shift_table_is_square_with_missing_and_totals():
    lab = frame(USUBJID=["S1", "S2", "S3", "S4"], BNRIND=["N", "N", "N", None], ANRIND=["N", "H", None, "H"])
    shown = show("shift(BNRIND, ANRIND, show: '{n}', heading: '')", ADSL=subjects("AAAAA"), ADLB=lab)
    assert [heading.split(" / ")[-1] for heading in shown.headings[1:]] == ["H", "N", "Missing", "Total"]
    assert shown.lines == [
        "H | 0 | 1 | 1 | 2",
        "N | 0 | 1 | 0 | 1",
        "Missing | 0 | 1 | 0 | 1",
        "Total | 0 | 3 | 1 | 4",
    ]
    for options, pct in [
        ("", 25),
        (", denominator: 'column'", 20),
        (", denominator: 'before'", 100 / 3),
    ]:
        shown = show(f"shift(BNRIND, ANRIND{options})", ADSL=subjects("AAAAA"), ADLB=lab)
        assert shown.value("H", "A / Baseline / N", "pct") == pct
    paired = {"Where": "BNRIND is not missing and ANRIND is not missing"}
    shown = show("shift(BNRIND, ANRIND, denominator: 'before')", paired, ADSL=subjects("AAAAA"), ADLB=lab)
    assert shown.value("H", "A / Baseline / N", "pct") == 50


@pytest.mark.parametrize(
    ("call", "column", "pct"),
    [
        ("counts(ANRIND, denominator: 'column'", "A", 100 * 2 / 5),
        ("counts(ANRIND, denominator: 'observed'", "A", 100 * 2 / 4),
        ("shift(BNRIND, ANRIND, denominator: 'column'", "A / Baseline / Total", 100 * 2 / 5),
        ("shift(BNRIND, ANRIND, denominator: 'observed'", "A / Baseline / Total", 100 * 2 / 4),
        ("shift(BNRIND, ANRIND, denominator: 'before'", "A / Baseline / N", 100 * 1 / 3),
    ],
)
@pytest.mark.parametrize("missing", ["if any", "always", "never"])
def test_missing_says_what_is_printed_and_changes_no_number(call, column, pct, missing):
    lab = frame(USUBJID=["S1", "S2", "S3", "S4"], BNRIND=["N", "N", "N", None], ANRIND=["N", "H", None, "H"])
    shown = show(f"{call}, missing: '{missing}')", ADSL=subjects("AAAAA"), ADLB=lab)
    assert shown.value("ANRIND / H" if column == "A" else "H", column, "pct") == pct
    assert any("Missing" in text for text in shown.lines + shown.headings) == (missing != "never")


def test_a_subject_without_a_value_is_neither_above_nor_below_a_limit():
    shown = show("counts(AGE >= 65, show: '{n}')", ADSL=subjects("AAA", AGE=[60, 70, None]))
    assert shown.lines[1:] == ["  Yes | 1", "  No | 1", "  Missing | 1"]


def test_a_test_of_observed_subjects_can_read_their_records():
    adeff = frame(USUBJID=["S1", "S2", "S3", "S4"], BASEC=["N"] * 4, AVALC=["Y"] * 4)
    block = "subjects(AVALC = 'Y', denominator: 'observed', test: mcnemar(BASEC, AVALC))"
    # Four changes one way and none the other give a chi-square of 4.
    assert show(block, ADSL=subjects("AAAAA"), ADEFF=adeff).value("", "A", "p_mcnemar") == pytest.approx(
        0.0455003
    )
