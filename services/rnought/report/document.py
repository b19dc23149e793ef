"""A report as a tree, from which both its HTML and its LaTeX are written.

A `str` in it is always text, whatever it holds.
"""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from rnought.report.figures.drawing import Drawing


@dataclass(frozen=True)
class Math:
    """LaTeX from our own printers. With `display`, fractions keep their full size."""

    latex: str
    display: bool = False


@dataclass(frozen=True)
class Code:
    """Text in a fixed-width font."""

    text: str


@dataclass(frozen=True)
class Verdict:
    """A word that stands out, in the colour of its tone."""

    word: str

    @property
    def tone(self) -> Literal["good", "bad", "open"]:
        """The word itself says as much to a reader who cannot tell the colours."""
        word = self.word.lower()
        if word in ("proved", "confirmed", "stable", "holds"):
            return "good"
        return "bad" if word in ("refuted", "unstable", "fails") else "open"


Inline = str | Math | Code | Verdict
Line = Inline | Sequence["Line"]


@dataclass(frozen=True)
class Heading:
    """Of a section, at level 1, or of a part of one."""

    text: Line
    level: int = 2


@dataclass(frozen=True)
class Paragraph:
    """Running text."""

    text: Line


@dataclass(frozen=True)
class Formulas:
    """Displayed, one below the other. Each is LaTeX, and is broken if it is too long."""

    lines: Sequence[str]


@dataclass(frozen=True)
class Items:
    """A list."""

    items: Sequence[Line]
    numbered: bool = False


@dataclass(frozen=True)
class Table:
    """`columns` has a letter for each: `l` left, `r` right, or `w` for one whose lines wrap."""

    caption: Line
    columns: str
    headers: Sequence[Line]
    rows: Sequence[Sequence[Line]]


@dataclass(frozen=True)
class Plot:
    """A figure, which is drawn only when it is asked for."""

    name: str
    title: str
    caption: Line
    draw: Callable[[], Drawing]


@dataclass(frozen=True)
class Theorem:
    """A statement with its verdict, and what that rests on."""

    title: str
    verdict: Verdict
    statement: Line
    grounds: Sequence["Block"]

    @property
    def noun(self) -> str:
        """Only what is proved is called a theorem."""
        return "Theorem" if self.verdict.word == "proved" else "Claim"


@dataclass(frozen=True)
class Listing:
    """JSON, whose lines and spaces are kept."""

    text: str

    def within(self, can_show: Callable[[str], bool]) -> str:
        """The same JSON, with an escape for every other character."""
        return "".join(x if can_show(x) or x == "\n" else json.dumps(x)[1:-1] for x in self.text)


Block = Heading | Paragraph | Formulas | Items | Table | Plot | Theorem | Listing


@dataclass(frozen=True)
class Document:
    """A whole report."""

    title: str
    subtitle: str
    blocks: Sequence[Block]


def inlines(line: Line) -> list[Inline]:
    """The pieces of a line, in order."""
    return [line] if isinstance(line, Inline) else [x for each in line for x in inlines(each)]
