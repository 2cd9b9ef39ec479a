"""The shapes of figures, drawn by matplotlib: as vectors for PDF, and with their texts as a picture for RTF.

In a PDF a figure's texts are the page's own, so they share its embedded fonts and can be searched.
"""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.text import Text as TextArtist
from matplotlib.transforms import Affine2D, Bbox, Transform, TransformedBbox
from pypdf import PdfReader, PdfWriter

from tlf.layout.sketch import Page, Pen, Shape, Sketch, Text

_POINTS_PER_INCH = 72
_PICTURE_DPI = 300


def add_figures(document: bytes, pages: Sequence[Page]) -> bytes:
    """The document with each page's shapes beneath its texts."""
    writer = PdfWriter(clone_from=io.BytesIO(document))
    with _own_settings():
        for page, target in zip(pages, writer.pages, strict=True):
            if any(piece.sketch.shapes for piece in page.pieces):
                target.merge_page(PdfReader(_vector_page(page)).pages[0], over=False)
                target.compress_content_streams()
    file = io.BytesIO()
    writer.write(file)
    return file.getvalue()


def render_png(sketch: Sketch, width: float) -> bytes:
    with _own_settings():
        figure = _figure(width, sketch.height)
        transform = _from_points(figure, 0, sketch.height)
        rules = [
            Shape("line", (rule.left, rule.right), [rule.y] * 2, Pen(weight=rule.weight))
            for rule in sketch.rules
        ]
        _add_shapes(figure, [*sketch.shapes, *rules], transform)
        for text in sketch.texts:
            for artist in _text_artists(text):
                artist.set_transform(transform)
                figure.add_artist(artist)
        file = io.BytesIO()
        figure.savefig(file, format="png", dpi=_PICTURE_DPI, metadata={"Software": None})
    return file.getvalue()


def _vector_page(page: Page) -> io.BytesIO:
    figure = _figure(page.width, page.height)
    for left, top, sketch in page.pieces:
        _add_shapes(figure, sketch.shapes, _from_points(figure, left, page.height - top))
    file = io.BytesIO()
    figure.savefig(file, format="pdf", transparent=True, metadata={"CreationDate": None})
    return file


@contextmanager
def _own_settings() -> Iterator[None]:
    """No setting in the user's matplotlibrc may change a figure."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update({"lines.scale_dashes": False, "hatch.linewidth": 0.4})
        yield


def _figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width / _POINTS_PER_INCH, height / _POINTS_PER_INCH))


def _from_points(figure: Figure, left: float, top: float) -> Transform:
    inches = Affine2D().scale(1, -1).translate(left, top).scale(1 / _POINTS_PER_INCH)
    return inches + figure.dpi_scale_trans


def _add_shapes(figure: Figure, shapes: Sequence[Shape], transform: Transform) -> None:
    for shape in _joined(shapes):
        artist = _artist(shape)
        artist.set_transform(transform)
        if clip := shape.clip:
            box = Bbox.from_extents(clip.left, clip.bottom, clip.right, clip.top)
            artist.set_clip_box(TransformedBbox(box, transform))
        figure.add_artist(artist)


def _joined(shapes: Sequence[Shape]) -> Iterator[Shape]:
    """Neighbouring lines in one pen as one shape: a thousand subjects' courses then cost as much as one."""
    drawn = (shape for shape in shapes if len(shape.x))
    for (kind, pen, clip), run in groupby(drawn, lambda shape: (shape.kind, shape.pen, shape.clip)):
        if kind == "polygon":
            yield from run
        else:
            points = np.hstack([[[*shape.x, np.nan], [*shape.y, np.nan]] for shape in run])
            yield Shape(kind, points[0], points[1], pen, clip)


def _artist(shape: Shape) -> Artist:
    pen = shape.pen
    if shape.kind == "polygon":
        corners = np.column_stack([shape.x, shape.y])
        return Polygon(
            corners, facecolor=pen.fill, edgecolor=pen.colour, linewidth=pen.weight, hatch=pen.hatch, zorder=1
        )
    line = Line2D(shape.x, shape.y, color=pen.colour, linewidth=pen.weight, solid_capstyle="butt", zorder=1)
    if shape.kind == "symbols":
        line.set(linestyle="none", marker=pen.marker, markersize=pen.marker_size)
        line.set(markerfacecolor=pen.fill, markeredgewidth=min(pen.weight, 0.7))
    elif pen.dashes:
        line.set_dashes(pen.dashes)
    return line


def _text_artists(text: Text) -> Iterator[TextArtist]:
    along = 0.0
    for font, run in text.face.runs(text.text):
        x, y = (text.x, text.y - along) if text.upward else (text.x + along, text.y)
        properties = FontProperties(fname=Path(font.fontName), size=text.face.size)
        yield TextArtist(
            x,
            y,
            run,
            fontproperties=properties,
            rotation=90 * text.upward,
            rotation_mode="anchor",
            parse_math=False,
        )
        along += text.face.width(run)
