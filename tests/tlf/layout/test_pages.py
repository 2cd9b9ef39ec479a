from collections import Counter

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from adam.errors import InputError
from tests.printed import assert_laid_out_tidily, assert_tidy, display_of, labelled_grid, page_texts, read_pdf
from tlf.display import Column, Grid, Row
from tlf.layout.pages import lay_out

SEEDED = {"derandomize": True, "deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}


def labels(prefix, count):
    return [f"{prefix}{number}" for number in range(count)]


def pages_with(text, display):
    return [number for number, texts in enumerate(page_texts(display)) if text in texts]


@pytest.fixture(scope="module")
def lines_on_a_page():
    return page_texts(display_of(labelled_grid(labels("r", 99))))[0].count("1")


@st.composite
def random_displays(draw, most_rows):
    """Each cell but the stub's ends in a letter of its own, which no heading or repeated label has."""
    random = draw(st.randoms(use_true_random=True))
    count = draw(st.integers(1, 14))
    columns = [Column(("00 000",), "left", stub=True, grouped=draw(st.booleans()))]
    for at in range(count):
        heading = (f"{at // 4} " * random.randint(1, 2), "0" * random.randint(0, 30))[-random.randint(1, 2) :]
        align = random.choice(["left", "centre", "decimal"])
        columns.append(Column(heading, align, width=random.choice([None, None, None, 3, 200])))
    fillers = ["", "12 (14.0)", "5 (5.8)", "<0.001", "(1.2, 3.4)", "–", "0\n0", "00 " * 25, "0" * 70]
    fillers += ["0\n" * 60] * draw(st.booleans())
    blocks, letters = [[]], []
    for at in range(draw(st.integers(1, most_rows))):
        if random.random() < 0.2:
            blocks.append([])
        own = [random.choice("ΑΒΓΔΕΖΗΘΛΞΠΣΦΨΩ") for _ in range(count)] if random.random() < 0.9 else []
        cells = [random.choice(fillers) + letter for letter in own] or [""] * count
        blocks[-1].append(Row([f"{at // 3} " * random.randint(1, 9), *cells], random.randint(0, 2)))
        letters += own
    display = display_of(
        Grid(columns, blocks),
        footnotes=["0 " * draw(st.sampled_from([0, 200]))],
        section=draw(st.sampled_from(["", "00"])),
        landscape=draw(st.booleans()),
        paper=draw(st.sampled_from(["letter", "A4"])),
        font_size=draw(st.sampled_from([8, 9, 10.5])),
    )
    return display, Counter(letters)


def greek(characters):
    return Counter(each for each in characters if "Α" <= each <= "Ω")


@settings(max_examples=40, **SEEDED)
@given(random_displays(most_rows=25))
def test_every_cell_is_set_once_inside_the_margins_and_clear_of_the_others(case):
    display, letters = case
    assert_laid_out_tidily(lay_out(display))
    assert greek("".join(text for texts in page_texts(display) for text in texts)) == letters


@settings(max_examples=8, **SEEDED)
@given(random_displays(most_rows=4))
def test_another_reader_finds_every_cell_once_inside_the_margins_and_clear_of_the_others(case):
    display, letters = case
    pages = read_pdf(display)
    assert_tidy(pages)
    assert greek(each["text"] for page in pages for each in page.chars) == letters


def test_a_six_row_block_with_four_lines_left_moves_whole(lines_on_a_page):
    display = display_of(labelled_grid(labels("a", lines_on_a_page - 4), labels("b", 6)))
    assert [pages_with(label, display) for label in labels("b", 6)] == [[1]] * 6


def test_a_block_longer_than_a_page_starts_where_it_is_and_says_that_it_continues():
    display = display_of(labelled_grid(["first"], ["System", " Group", *labels("  term", 60)]), section="Arm")
    first, second = page_texts(display)
    assert {"Arm", "first", "System", "term0"} <= set(first)
    assert {"Arm (continued)", "System (continued)", "Group (continued)", "Term", "Page 2 of 2"} <= set(
        second
    )


@pytest.mark.parametrize("lines_left", range(5))
def test_a_heading_never_ends_a_page(lines_on_a_page, lines_left):
    grid = labelled_grid(
        labels("a", lines_on_a_page - lines_left), ["System"], [" Group", *labels("  t", 60)]
    )
    display = display_of(grid)
    assert pages_with("System", display) == pages_with("Group", display) == pages_with("t0", display)


def test_a_group_within_a_long_block_is_kept_whole(lines_on_a_page):
    block = ["Test", *labels(" a", lines_on_a_page - 4), " Visit", *labels("  s", 6)]
    assert pages_with("Visit", display_of(labelled_grid(block))) == [1]


def test_a_row_taller_than_a_page_goes_on_in_order():
    lines = labels("line", 100)
    pages = page_texts(display_of(labelled_grid(["\n".join(lines)])))
    assert [text for texts in pages for text in texts if text.startswith("line")] == lines
    assert all("(continued)" in texts for texts in pages[1:])


def test_grouped_values_print_where_they_change_and_at_the_top_of_a_page():
    columns = [Column(("",), "left", grouped=True), Column(("",), "left", grouped=True), Column(("",))]
    rows = [Row(["S1", "F", "1"])] * 2 + [Row(["S2", "F", "1"])] * 50
    first, second = map(Counter, page_texts(display_of(Grid(columns, [rows]))))
    assert (first["S1"], first["S2"], first["F"]) == (1, 1, 2)
    assert (second["S2 (continued)"], second["F"]) == (1, 1)


def test_a_heading_is_no_repeat_of_a_row_that_reads_alike():
    columns = [Column(("",), "left", grouped=True), Column(("",), "left"), Column(("",))]
    labelled = [("Female", 0), ("Total", 1), ("Total", 0), ("Total", 1)]
    rows = [Row([label, "n" * indent, "1" * indent], indent) for label, indent in labelled]
    (texts,) = page_texts(display_of(Grid(columns, [rows])))
    assert texts[2:-1] == ["Female", "Total", "n", "1", "Total", "Total", "n", "1"]


def test_a_wide_table_repeats_its_stub_and_keeps_spanning_headers_whole():
    columns = [Column((arm, f"Statistic{at}")) for arm in labels("Arm", 7) for at in range(4)]
    grid = Grid([Column(("",), "left", stub=True), *columns], [[Row(["Label", *["75.2 (8.59)"] * 28])]])
    pages = page_texts(display_of(grid))
    assert len(pages) > 1 and all("Label" in texts for texts in pages)
    assert [text for texts in pages for text in texts if text.startswith("Arm")] == labels("Arm", 7)


def test_decimal_points_align_under_the_middle_of_their_heading():
    cells = ["175.25", "<0.001", "-3.5 (8.59)", "(1.2, 3.4)", "xx.x", "1,234.5", "86 (100.0)", "5 (5.8)"]
    (page,) = read_pdf(display_of(Grid([Column(("Q",))], [[Row([cell]) for cell in cells]])))
    rows = [line["chars"] for line in page.extract_text_lines()[3:-1]]
    points = [next(each["x0"] for each in row if each["text"] == ".") for row in rows]
    assert points[:6] == pytest.approx([points[0]] * 6, abs=0.02)
    assert [rows[6][1]["x1"], rows[7][0]["x1"]] == pytest.approx([points[0]] * 2, abs=0.02)
    assert points[6] == pytest.approx(points[7], abs=0.02)
    middle = (min(row[0]["x0"] for row in rows) + max(row[-1]["x1"] for row in rows)) / 2
    assert middle == pytest.approx(page.width / 2, abs=0.02)


def test_tables_share_a_page_while_they_fit():
    display = display_of(labelled_grid(["a"]), labelled_grid(["b"]), labelled_grid(labels("c", 33)))
    assert [pages_with(label, display) for label in ("a", "b", "c0")] == [[0], [0], [1]]
    assert_laid_out_tidily(lay_out(display))


@pytest.mark.parametrize("parts", [(), (labelled_grid([]),)])
def test_no_rows_gives_a_page_that_says_so(parts):
    (texts,) = page_texts(display_of(*parts, footnotes=["Note"], no_data="None occurred."))
    assert texts == ["Table 1", "Title", "None occurred.", "Note", "Page 1 of 1"]


def test_footnotes_are_on_every_page_unless_they_would_fill_it():
    grid = labelled_grid(labels("a", 50))
    assert pages_with("note1", display_of(grid, footnotes=labels("note", 2))) == [0, 1]
    display = display_of(grid, footnotes=labels("note", 50))
    assert [pages_with(note, display) for note in ("note0", "note49")] == [[2], [3]]
    assert_laid_out_tidily(lay_out(display))


@pytest.mark.parametrize(
    "display",
    [
        display_of(title="title\n" * 50),
        display_of(margin_inches=5),
        display_of(Grid([Column(("heading\n" * 50,))], [[Row(["1"])]])),
    ],
)
def test_a_page_without_room_is_refused_at_the_outputs_cell(display):
    with pytest.raises(InputError, match=r"Outputs!A2: The .* too little room"):
        lay_out(display)
