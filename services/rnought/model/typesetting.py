"""Superscripts and LaTeX, rewritten in the plain syntax."""

import re
import unicodedata
from collections.abc import Iterator

from rnought.model import spelling
from rnought.model.arithmetic import FUNCTIONS
from rnought.model.source import Edit, Source

_COMMANDS = {
    **spelling.GREEK,
    **{name: f" {name}" for name in FUNCTIONS},
    **{size + side: "" for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r")},
    **dict.fromkeys(("left", "right", "displaystyle", "!"), ""),
    **dict.fromkeys(("quad", "qquad", ",", ";", ":", " "), " "),
    **dict.fromkeys(("cdot", "times", "ast"), "*"),
    **dict.fromkeys(("le", "leq"), "<="),
    **dict.fromkeys(("ge", "geq"), ">="),
    "prime": "'",
    "partial": "d",
    "{": "{",
    "}": "}",
    "_": "_",
}
_COMMAND = re.compile(r"\\(?!sqrt\s*\[)([A-Za-z]+|.)")
_FONT = re.compile(r"\\(?:math(?:rm|it|sf)|text(?:rm|it)?|operatorname) ?\{ ?([^{}]{1,200}?) ?\}")
_SPACED_SUBSCRIPT = re.compile(r"(?<=\S) _")
_BRACED_LETTER = re.compile(r"(?<![_^])\{ ?([^\W\d_]) ?\}(?=_)")
_FRACTION = re.compile(r"\\[dt]?frac\s*(?=\{)")
_NEXT_BRACE = re.compile(r"\s*\{")
_RAISED = re.compile(f"[{spelling.SUPERSCRIPTS}]+")
_ROOT = re.compile(r"√(?=\s*[({\[])")


def untypeset(source: Source) -> Source:
    r"""`\frac{\beta I²}{N}` as `({β I^(2)}/{N})`. Errors still point into the original."""
    if "\\" in source.text:
        source = source.replaced(_FONT, lambda font: font[1])
        source = source.replaced(_COMMAND, lambda word: _COMMANDS.get(word[1], word[0]))
        source = source.edited(_fractions(source.text))
        source = source.replaced(_SPACED_SUBSCRIPT, lambda _: "_")
    source = source.replaced(_BRACED_LETTER, lambda braced: braced[1])
    source = source.replaced(_ROOT, lambda _: " sqrt")
    return source.replaced(_RAISED, lambda up: f"^({unicodedata.normalize('NFKC', up[0])})")


def _fractions(text: str) -> Iterator[Edit]:
    """A fraction without its two pairs of braces is left, for the lexer to refuse."""
    ends: dict[int, int] = {}
    opened: list[int] = []
    for index, character in enumerate(text):
        if character == "{":
            opened.append(index)
        elif character == "}" and opened:
            ends[opened.pop()] = index + 1
    for fraction in _FRACTION.finditer(text):
        bar = ends.get(fraction.end())
        below = _NEXT_BRACE.match(text, bar) if bar else None
        if below and (end := ends.get(below.end() - 1)):
            yield fraction.start(), fraction.end(), "("
            yield below.start(), below.end(), "/{"
            yield end - 1, end, "})"
