"""A block of equations, as a paper prints it."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field

from rnought.errors import Notice, refuse, shorten
from rnought.model import spelling
from rnought.model.source import Source

_NAME = r"(?P<name>[^\s=/()'′’]+?)"
_OF_TIME = r"(?:\s*\(\s*[t𝑡]\s*\))?"
_D = "[d𝑑∂ⅆ]"
_DT = rf"\s*[/∕⁄]\s*{_D}\s*[t𝑡]"
_DERIVATIVES = (
    re.compile(rf"{_D}\s*{_NAME}{_OF_TIME}{_DT}"),
    re.compile(rf"{_D}{_DT}\s*\(?\s*{_NAME}{_OF_TIME}\s*\)?"),
    re.compile(rf"{_NAME}\s*['′’ʹ´\u0307]{_OF_TIME}"),
    re.compile(rf"{_NAME}{_OF_TIME}\s*['′’]"),
)
_DOTTED = re.compile("^[ȦḂĊḊĖḞĠḢİṀṄȮṖṘṠṪẆẊẎŻȧḃċḋėḟġḣṁṅȯṗṙṡṫẇẋẏż]")
_INITIAL = re.compile(rf"{_NAME}\s*\(\s*0\s*\)")
_DEFINITION = re.compile(rf"{_NAME}{_OF_TIME}")
_EQUALS = re.compile(r"(?<![<>=!])=(?!=)")
_LABEL = re.compile(r"(?<=[\s,.;])\(\d{1,3}(\.\d{1,3})*[a-z]?\)$")
_OPERATORS = "-−–+*/^·×⋅∗"
_NEXT_STATEMENT = re.compile(r"[^,;=<>!]{1,100}=(?!=)")
_PUNCTUATION = re.compile(r"[,;.]$")
_COMMENT = re.compile("#.*")
_LONGEST_LEFT_SIDE = 100


@dataclass
class Block:
    """The statements of a block, each under its name as written."""

    derivatives: dict[str, Source] = field(default_factory=dict)
    definitions: dict[str, Source] = field(default_factory=dict)
    initial: dict[str, Source] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)


def read_block(text: str) -> Block:
    """Lines `dS/dt = …`, `S′ = …`, `N = …` and `S(0) = …`. One with no `=` continues the last."""
    block = Block()
    for left, source in _statements(text, block.notices):
        left = shorten(left, _LONGEST_LEFT_SIDE)
        if found := _derivative_of(left):
            statements, name = block.derivatives, found
        elif match := _INITIAL.fullmatch(left):
            statements, name = block.initial, match["name"]
        elif (match := _DEFINITION.fullmatch(left)) and spelling.is_name(match["name"]):
            statements, name = block.definitions, match["name"]
        else:
            message = f"cannot read '{shorten(left)}' at line {source.line}"
            raise refuse("syntax_error", f"{message}; an equation starts with dS/dt = or S' =")
        name = _without_braces(name)
        if name in statements:
            raise refuse("duplicate_name", f"'{left}' is given again at line {source.line}")
        statements[name] = source
    return block


def bare_name(key: str) -> str:
    """The compartment of a key in a mapping of equations: `S`, `dS/dt` or `S'`."""
    return _derivative_of(key.strip()) or key


def _derivative_of(left: str) -> str | None:
    if len(left) > _LONGEST_LEFT_SIDE:
        return None
    if _DOTTED.match(left):
        left = unicodedata.normalize("NFD", left[0])[0] + left[1:].split("(")[0] + "'"
    matches = (pattern.fullmatch(left) for pattern in _DERIVATIVES)
    return next((match["name"] for match in matches if match), None)


def _without_braces(name: str) -> str:
    return re.sub(r"_\{(\w+)\}$", r"_\1", name)


def _statements(text: str, notices: list[Notice]) -> Iterator[tuple[str, Source]]:
    pending: list[tuple[str, int, int, list[str]]] = []
    for number, line in enumerate(text.splitlines(), start=1):
        line = _without_label(_COMMENT.sub("", line).rstrip(), number, notices)
        for column, part in _split(_PUNCTUATION.sub("", line.rstrip())):
            if equals := _EQUALS.search(part):
                right = [part[equals.end() :]]
                pending.append(
                    (part[: equals.start()].strip(), number, column + equals.end(), right)
                )
            elif pending:
                _check_continuation(pending[-1][3], part, number)
                pending[-1][3].append(part)
            elif part.strip():
                raise refuse("syntax_error", f"line {number} has no '='")
    for left, number, column, lines in pending:
        yield left, Source("\n".join(lines).rstrip(), number, column)


def _split(line: str) -> Iterator[tuple[int, str]]:
    """The statements of a line and their columns: commas outside brackets may part several."""
    start = depth = 0
    for index, character in enumerate(line):
        depth += (character in "([{") - (character in ")]}")
        if character in ",;" and depth == 0 and _NEXT_STATEMENT.match(line, index + 1):
            yield start + 1, line[start:index]
            start = index + 1
    yield start + 1, line[start:]


def _check_continuation(lines: list[str], line: str, number: int) -> None:
    """Without this, a stray line would multiply the equation above it."""
    if not line.strip():
        return
    above = next((each.rstrip() for each in reversed(lines) if each.strip()), "(")
    if above[-1] not in _OPERATORS + "([{" and line.strip()[0] not in _OPERATORS + ")]}":
        message = f"line {number} has no '=', and no operator joins it to the line above"
        raise refuse("syntax_error", message)


def _without_label(line: str, number: int, notices: list[Notice]) -> str:
    """Take off an equation number such as `(2.1)`, which would otherwise be a factor."""
    label = _LABEL.search(line)
    if not label:
        return line
    rest = line[: label.start()]
    if rest.strip() and rest.strip()[-1] in _OPERATORS + "=":
        return line
    if re.search(r"[^\s,.;] $", rest[-2:]):
        message = f"{label[0]} at the end of line {number} is taken for an equation number"
        notices.append(Notice(code="equation_number", message=message))
    return rest
