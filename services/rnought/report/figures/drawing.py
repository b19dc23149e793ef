"""A figure as shapes and text, in points from its lower left corner."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Point = tuple[float, float]
Box = tuple[float, float, float, float]  # left, bottom, right, top
Step = tuple[Literal["M", "L", "C", "Z"], Sequence[Point]]  # move, line, cubic curve, close
Anchor = Literal["start", "middle", "end"]

INK, GREY = "#222222", "#777777"
# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")


@dataclass(frozen=True)
class Shape:
    """A path. Colours are `#rrggbb`, and `opacity` is that of both."""

    steps: Sequence[Step]
    stroke: str | None = None
    fill: str | None = None
    width: float = 1.0
    dashes: Sequence[float] = ()
    opacity: float = 1.0
    clip: Box | None = None
    has_round_ends: bool = False


@dataclass(frozen=True)
class Text:
    """A line of `lettering`, whose baseline passes through `at`."""

    text: str
    at: Point
    size: float
    anchor: Anchor = "start"
    colour: str = INK
    angle: float = 0.0


@dataclass(frozen=True)
class Drawing:
    """Later marks cover earlier ones."""

    width: float
    height: float
    marks: Sequence[Shape | Text]


def short(value: float) -> str:
    """A length, to a hundredth of a point."""
    return f"{value:z.2f}".rstrip("0").rstrip(".")
