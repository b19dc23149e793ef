"""A report as one HTML file, with no script and nothing to fetch."""

import re
from base64 import b64encode
from collections import Counter
from collections.abc import Iterable
from hashlib import sha256
from html import escape
from importlib.resources import files

from rnought.report.document import (
    Block,
    Code,
    Document,
    Formulas,
    Heading,
    Items,
    Line,
    Listing,
    Math,
    Paragraph,
    Plot,
    Table,
    Theorem,
    Verdict,
    inlines,
)
from rnought.report.figures.svg import to_svg
from rnought.report.formulas.mathml import to_mathml

_STYLE = files(__package__).joinpath("report.css").read_text(encoding="utf-8")
STYLE_SOURCE = f"'sha256-{b64encode(sha256(_STYLE.encode()).digest()).decode()}'"
POLICY = f"default-src 'none'; style-src {STYLE_SOURCE}; base-uri 'none'; form-action 'none'"
# A browser would end a line between a formula and its full stop.
_BEFORE_A_STOP = re.compile(r"<math(?:(?!</math>).)*</math>[.,:;)]+")


def to_html(document: Document) -> str:
    """The page carries its own security policy, so that holds for a saved copy too."""
    title = _text(document.title)
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>{_STYLE}</style>
</head>
<body>
<main class="rnought page">
<header><h1>{title}</h1><p>{_text(document.subtitle)}</p></header>
{_Writer().blocks(document.blocks)}
</main>
</body>
</html>
"""


def to_fragment(blocks: Iterable[Block]) -> str:
    """For a notebook, whose own MathJax must leave the text alone."""
    classes = "rnought tex2jax_ignore mathjax_ignore"
    return f'<div class="{classes}"><style>{_STYLE}</style>{_Writer().blocks(blocks)}</div>'


class _Writer:
    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()

    def blocks(self, blocks: Iterable[Block]) -> str:
        return "\n".join(map(self._block, blocks))

    def _numbered(self, noun: str, counter: str = "") -> str:
        self._counts[counter or noun] += 1
        return f"{noun} {self._counts[counter or noun]}"

    def _block(self, block: Block) -> str:
        match block:
            case Heading(text, level):
                return f"<h{level + 1}>{_line(text)}</h{level + 1}>"
            case Paragraph(text):
                return f"<p>{_line(text)}</p>"
            case Formulas(lines):
                rows = (f"<div>{to_mathml(each, display=True)}</div>" for each in lines)
                return f'<div class="formulas">{"".join(rows)}</div>'
            case Items(items, numbered):
                tag = "ol" if numbered else "ul"
                return f"<{tag}>{''.join(f'<li>{_line(each)}</li>' for each in items)}</{tag}>"
            case Table():
                return self._table(block)
            case Plot(_, title, caption, draw):
                label = f"<figcaption><b>{self._numbered('Figure')}.</b> {_line(caption)}"
                return f"<figure><div>{to_svg(draw(), title)}</div>{label}</figcaption></figure>"
            case Theorem(title, verdict, statement, grounds):
                name = f"<b>{self._numbered(block.noun, 'Theorem')}</b> ({_text(title)})"
                head = f"<p>{name}: {_line(verdict)}. <em>{_line(statement)}</em></p>"
                body = head + self.blocks(grounds)
                return f'<section class="theorem {verdict.tone}">{body}</section>'
            case Listing():
                return f"<pre>{_text(block.within(str.isprintable))}</pre>"

    def _table(self, table: Table) -> str:
        def row(tag: str, cells: Iterable[Line]) -> str:
            pairs = zip(table.columns, cells, strict=True)
            return (
                "<tr>"
                + "".join(f'<{tag} class="{x}">{_line(y)}</{tag}>' for x, y in pairs)
                + "</tr>"
            )

        body = "\n".join(row("td", each) for each in table.rows)
        return (
            f"<figure><figcaption><b>{self._numbered('Table')}.</b> {_line(table.caption)}"
            f"</figcaption><div><table><thead>{row('th', table.headers)}</thead>\n"
            f"<tbody>{body}</tbody></table></div></figure>"
        )


def _line(line: Line) -> str:
    written = []
    for each in inlines(line):
        match each:
            case Math(latex, display):
                written.append(to_mathml(latex, display=display, widest=56 if display else 40))
            case Code(text):
                written.append(f"<code>{_text(text)}</code>")
            case Verdict(word):
                written.append(f'<b class="{each.tone}">{_text(word)}</b>')
            case str():
                written.append(_text(each))
    return _BEFORE_A_STOP.sub(r'<span class="held">\g<0></span>', "".join(written))


def _text(text: str) -> str:
    return escape("".join(x if x.isprintable() or x == "\n" else " " for x in text))
