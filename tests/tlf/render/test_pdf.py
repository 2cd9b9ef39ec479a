import io
import os
import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest
from pypdf import PdfReader

from adam.errors import InputError
from tests.printed import AWKWARD_TEXTS, display_of, labelled_grid, read_pdf
from tests.support import ROOT
from tlf.display import Axis, Chart, Plot, Series
from tlf.render.pack import Pack
from tlf.render.pdf import render_pdf
from tlf.render.rtf import render_rtf

BARS = Chart([Plot(Axis(), Axis(), [Series("bars", name, [1], [2]) for name in "ABCD"])])


def pack_of(displays):
    pack = Pack()
    for display in displays:
        pack.add(display, render_pdf(display))
    return pack.finish()


def sample_files():
    displays = [display_of(labelled_grid(AWKWARD_TEXTS)), display_of(BARS)]
    return pack_of(displays) + b"".join(map(render_rtf, displays))


@pytest.mark.parametrize("text", AWKWARD_TEXTS)
def test_text_is_printed_as_typed(text):
    (page,) = read_pdf(display_of(labelled_grid([text]), title=text, footnotes=[text], header=text))
    assert page.extract_text().count(text) == 4


def test_hundreds_of_different_characters_are_read_back():
    letters = "".join(map(chr, [*range(0xC0, 0x17F), *range(0x410, 0x450)]))
    (page,) = read_pdf(display_of(footnotes=[letters]))
    assert letters in "".join(page.extract_text().split())


def test_a_character_that_the_font_lacks_comes_from_a_fallback_or_is_named():
    with pytest.raises(InputError, match=r"Outputs!A2: .*U\+2314 SECTOR"):
        render_pdf(display_of(title="a\u2314b"))
    font = Path(matplotlib.get_data_path()) / "fonts" / "ttf" / "DejaVuSansMono.ttf"
    (page,) = read_pdf(display_of(title="a\u2314b", fallback_fonts=[font]))
    assert "a\u2314b" in page.extract_text()
    assert [each["text"] for each in page.chars if "Mono" in each["fontname"]] == ["\u2314"]


def test_paper_and_orientation():
    sizes = [read_pdf(display_of(**style))[0].bbox[2:] for style in ({}, {"paper": "A4", "landscape": False})]
    assert sizes == [(792, 612), pytest.approx((595.28, 841.89))]


def test_the_bytes_do_not_depend_on_the_process_time_zone_or_matplotlibrc(tmp_path):
    (tmp_path / "matplotlibrc").write_text("savefig.bbox: tight\nhatch.color: red\ntext.usetex: True\n")
    settings = {"TZ": "Asia/Tokyo", "LC_ALL": "C", "PYTHONHASHSEED": "7", "MATPLOTLIBRC": str(tmp_path)}
    code = f"import runpy, sys; sys.stdout.buffer.write(runpy.run_path({__file__!r})['sample_files']())"
    run = subprocess.run(
        [sys.executable, "-c", code], cwd=ROOT, env=os.environ | settings, capture_output=True
    )
    assert run.stdout == sample_files(), run.stderr


@pytest.fixture(scope="module")
def pack():
    long = labelled_grid([f"row{at}" for at in range(50)])
    parts = [long, BARS, *[labelled_grid(["≥ 65"])] * 38]
    displays = [display_of(part, number=f"14.{at}") for at, part in enumerate(parts)]
    return PdfReader(io.BytesIO(pack_of(displays)), strict=True)


def test_bookmarks_links_and_contents_lead_to_each_output(pack):
    # Two pages of contents, and then two of the first table.
    starts = [2, *range(4, 43)]
    assert [item.title for item in pack.outline] == [
        "Contents",
        *(f"Table 14.{at} Title" for at in range(40)),
    ]
    assert [pack.get_destination_page_number(item) for item in pack.outline[1:]] == starts
    links = [link.get_object()["/A"]["/D"][0] for page in pack.pages[:2] for link in page["/Annots"]]
    assert links == [pack.pages[start].indirect_reference for start in starts]
    lines = [line for page in pack.pages[:2] for line in page.extract_text().splitlines() if "14." in line]
    assert [int(line.split()[-1]) for line in lines] == [start + 1 for start in starts]
    assert pack.pages[42].extract_text().startswith("Table 14.39")


def test_a_pack_embeds_each_font_once(pack):
    fonts = {font.idnum: font for page in pack.pages for font in page["/Resources"]["/Font"].values()}
    assert len(fonts) == 2
    assert all("/FontFile2" in font["/FontDescriptor"] for font in fonts.values())
