"""A drawing as SVG, with no style sheet, so that it shows under any security policy."""

from collections.abc import Iterator
from html import escape
from itertools import groupby

from rnought.report.figures.drawing import Box, Drawing, Shape, Text, short
from rnought.report.figures.lettering import SCRIPT, Style, runs, words

_PIXELS = 1.5  # to a point, on a screen
_SANS = "Helvetica, Arial, 'DejaVu Sans', sans-serif"
_SERIF = "'STIX Two Text', Cambria, Georgia, 'DejaVu Serif', serif"
_SHIFTS = {Style.BELOW: 0.22, Style.ABOVE: -0.38}


def to_svg(drawing: Drawing, title: str) -> str:
    """A document that can also stand inside HTML."""
    width, height = drawing.width, drawing.height
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" {_view((0, 0, width, height), height)}'
        f' width="{width * _PIXELS:.0f}" height="{height * _PIXELS:.0f}" font-family="{_SANS}"'
        ' stroke-linejoin="round">',
        f"<title>{escape(words(title, 300))}</title>",
        '<rect x="-5%" y="-5%" width="110%" height="110%" fill="#ffffff"/>',
    ]
    for clip, marks in groupby(drawing.marks, lambda x: x.clip if isinstance(x, Shape) else None):
        drawn = [_path(x, height) if isinstance(x, Shape) else _text(x, height) for x in marks]
        lines += [_window(clip, height), *drawn, "</svg>"] if clip else drawn
    return "\n".join([*lines, "</svg>\n"])


def _corner_and_size(box: Box, height: float) -> list[str]:
    left, bottom, right, top = box
    return [short(each) for each in (left, height - top, right - left, top - bottom)]


def _view(box: Box, height: float) -> str:
    return f'viewBox="{" ".join(_corner_and_size(box, height))}"'


def _window(box: Box, height: float) -> str:
    """An inner `svg` clips as a `clipPath` does, with no id to clash with another figure's."""
    x, y, across, down = _corner_and_size(box, height)
    return f'<svg x="{x}" y="{y}" width="{across}" height="{down}" {_view(box, height)}>'


def _path(shape: Shape, height: float) -> str:
    steps = "".join(
        verb + " ".join(f"{short(x)} {short(height - y)}" for x, y in points)
        for verb, points in shape.steps
    )
    paint = f'fill="{shape.fill or "none"}"'
    if shape.stroke:
        paint += f' stroke="{shape.stroke}" stroke-width="{short(shape.width)}"'
    if shape.has_round_ends:
        paint += ' stroke-linecap="round"'
    if shape.dashes:
        paint += f' stroke-dasharray="{" ".join(map(short, shape.dashes))}"'
    if shape.opacity < 1:
        paint += f' opacity="{short(shape.opacity)}"'
    return f'<path d="{steps}" {paint}/>'


def _text(text: Text, height: float) -> str:
    x, y = short(text.at[0]), short(height - text.at[1])
    turn = f' transform="rotate({short(-text.angle)} {x} {y})"' if text.angle else ""
    return (
        f'<text x="{x}" y="{y}" font-size="{short(text.size)}" text-anchor="{text.anchor}"'
        f' fill="{text.colour}"{turn} xml:space="preserve">{"".join(_spans(text))}</text>'
    )


def _spans(text: Text) -> Iterator[str]:
    level = 0.0
    for style, stretch in runs(text.text):
        shift = _SHIFTS.get(style, 0) * text.size
        settings = f' dy="{short(shift - level)}"' if shift != level else ""
        level = shift
        if shift:
            settings += f' font-size="{short(SCRIPT * text.size)}"'
        elif style is Style.ITALIC:
            settings += f' font-style="italic" font-family="{_SERIF}"'
        yield f"<tspan{settings}>{escape(stretch)}</tspan>" if settings else escape(stretch)
