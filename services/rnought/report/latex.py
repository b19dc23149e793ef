"""A report as one LaTeX file for plain pdflatex, with its figures inside."""

import re
from collections.abc import Iterable, Sequence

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
from rnought.report.figures import pgf
from rnought.report.formulas import breaking
from rnought.report.tex import tex_math, tex_text

_PREAMBLE = rf"""\documentclass[10pt,a4paper]{{article}}
\usepackage[T1]{{fontenc}}
\usepackage{{lmodern,textcomp,amsmath,amssymb,array,booktabs,longtable,graphicx,xcolor,pgf}}
\usepackage[margin=22mm]{{geometry}}
\definecolor{{good}}{{HTML}}{{0072B2}}
\definecolor{{bad}}{{HTML}}{{B84A00}}
\definecolor{{open}}{{HTML}}{{7A5F00}}
\setcounter{{MaxMatrixCols}}{{50}}
\setlength{{\parindent}}{{0pt}}
\setlength{{\parskip}}{{5pt plus 1pt}}
\setlength{{\emergencystretch}}{{4em}}
\setlength{{\LTcapwidth}}{{\textwidth}}
\setlength{{\LTpre}}{{4pt}}
\setlength{{\LTpost}}{{4pt}}
\setlength{{\lineskiplimit}}{{2pt}}
\setlength{{\lineskip}}{{4pt}}
\clubpenalty=10000 \widowpenalty=10000 \raggedbottom
\newcounter{{claim}}
\newcommand{{\rnFormula}}[1]{{{{\par\raggedright\leftskip=2em\hangindent=3em\parskip=4pt #1\par}}}}
\makeatletter
\newcommand{{\rnFigure}}[2]{{\par\medskip\begin{{minipage}}{{\linewidth}}\centering\def\@captype{{figure}}%
  #1\caption{{#2}}\end{{minipage}}\par\medskip}}
\makeatother
{pgf.DEFINITIONS}
"""
_WIDTH, _HEIGHT = 470, 600  # points that a figure may take
_LETTERS = 88  # that fit across a table
_LONGEST_LISTING = 30_000


def to_latex_document(document: Document) -> str:
    """It is all ASCII."""
    title = (
        rf"{{\LARGE\bfseries {tex_text(document.title)}\par}}\medskip {tex_text(document.subtitle)}"
    )
    parts = [_PREAMBLE, r"\begin{document}", rf"\begin{{center}}{title}\end{{center}}"]
    body = "\n\n".join([*parts, _blocks(document.blocks), "\\end{document}\n"])
    return re.sub(r"(.{200}[^\n]*?)(?<!\\) (?=\S)", "\\1\n", body)  # TeX reads a line at a time


def _blocks(blocks: Iterable[Block]) -> str:
    written = "\n\n".join(map(_block, blocks))
    return written.replace(":\n\n", ":\\par\\nopagebreak\n")


def _block(block: Block) -> str:
    match block:
        case Heading(text, level):
            return rf"\{'sub' * (level - 1)}section{{{_line(text)}}}"
        case Paragraph(text):
            return _line(text)
        case Formulas(lines):
            return "\n".join(rf"\rnFormula{{{_math(Math(each, True))}}}" for each in lines)
        case Items(items, numbered):
            name = "enumerate" if numbered else "itemize"
            body = "".join(f"\\item{{}}{_line(each)}\n" for each in items)
            return (
                f"\\begin{{{name}}}\\raggedright\\itemsep=0pt\\parskip=2pt\n{body}\\end{{{name}}}"
            )
        case Table():
            return _table(block)
        case Plot(_, _, caption, draw):
            drawing = draw()
            scale = min(1, _WIDTH / drawing.width, _HEIGHT / drawing.height)
            picture = f"\\scalebox{{{scale:.4f}}}{{%\n{pgf.to_pgf(drawing)}}}"
            return f"\\rnFigure{{{picture}}}{{{_line(caption)}}}"
        case Theorem(title, verdict, statement, grounds):
            name = rf"\stepcounter{{claim}}\textbf{{{block.noun} \theclaim}} ({tex_text(title)})"
            head = rf"\medskip{name}: {_line(verdict)}. \emph{{{_line(statement)}}}"
            return f"{head}\\par\\nopagebreak\n{_blocks(grounds)}"
        case Listing(text):
            return _listing(text)


def _table(table: Table) -> str:
    """Columns that wrap share what the others leave, in proportion to what they hold."""
    rows = [table.headers, *table.rows]
    needs = [max(map(_letters, column)) + 2.5 for column in zip(*rows, strict=True)]
    kinds = ["w" if need > 36 else kind for kind, need in zip(table.columns, needs, strict=True)]
    if sum(needs) <= _LETTERS:
        kinds = ["l" if kind == "w" else kind for kind in kinds]
    wanted = sum(need**0.5 for kind, need in zip(kinds, needs, strict=True) if kind == "w")
    fixed = sum(need for kind, need in zip(kinds, needs, strict=True) if kind != "w")
    room = _LETTERS - fixed
    if room < 14 * kinds.count("w"):
        kinds, wanted, room = ["w"] * len(kinds), sum(need**0.5 for need in needs), _LETTERS
    widths = [
        room * need**0.5 / wanted if x == "w" else need
        for x, need in zip(kinds, needs, strict=True)
    ]
    columns = "".join(
        rf">{{\raggedright\arraybackslash}}p{{\dimexpr{width / _LETTERS:.3f}\linewidth-2\tabcolsep}}"
        if kind == "w"
        else kind
        for kind, width in zip(kinds, widths, strict=True)
    )
    is_tall = any(isinstance(x, Math) and x.display for x in inlines(rows))
    head, *body = (_row(each, widths) for each in rows)
    ends = [
        r"\\*" if index < 2 or index > len(body) - 4 or len(body) < 8 else r"\\"
        for index in range(len(body))
    ]
    gap = r"\noalign{\nobreak\vskip3pt}" * is_tall
    return "\n".join(
        [
            rf"\begin{{longtable}}{{{columns}}}",
            rf"\caption{{{_line(table.caption)}}}\\* \toprule {head}\\* \midrule \endfirsthead",
            rf"\toprule {head}\\* \midrule \endhead \bottomrule \endlastfoot",
            *(row + end + gap for row, end in zip(body, ends, strict=True)),
            r"\end{longtable}",
        ]
    )


def _row(cells: Sequence[Line], widths: Sequence[float]) -> str:
    return " & ".join(_line(cell, width) for cell, width in zip(cells, widths, strict=True))


def _letters(line: Line) -> float:
    sizes = (
        1.05 * breaking.width(x.latex)
        if isinstance(x, Math)
        else len(x if isinstance(x, str) else x.text if isinstance(x, Code) else x.word)
        * (0.92 if isinstance(x, str) else 1.05)
        for x in inlines(line)
    )
    return sum(sizes)


def _listing(text: str) -> str:
    if len(text) > _LONGEST_LISTING:
        text = f"{text[:_LONGEST_LISTING]}\n... (cut short here; the HTML report has all of it)"
    lines = []
    for line in text.splitlines():
        indent = len(line) - len(line.lstrip())
        lines.append(rf"\hangindent=3em\hspace*{{{indent / 2}em}}{tex_text(line.lstrip())}\par")
    return "{\\small\\ttfamily\\raggedright\\parskip=0pt\\frenchspacing\n" + "\n".join(lines) + "}"


def _math(math: Math, room: float = _LETTERS) -> str:
    style = r"\displaystyle " * math.display
    found = breaking.pieces(math.latex, min(breaking.LINE, room - 2))
    # An empty group before a sign keeps its spacing.
    spaced = [found[0], *("{}" + each for each in found[1:])] if found else []
    return r"\allowbreak".join(f"${style}{tex_math(each)}$" for each in spaced)


def _line(line: Line, room: float = _LETTERS) -> str:
    written = []
    for each in inlines(line):
        match each:
            case Math():
                written.append(_math(each, room))
            case Code(text):
                written.append(rf"\texttt{{{tex_text(text)}}}")
            case Verdict(word):
                written.append(rf"\textbf{{\textcolor{{{each.tone}}}{{{tex_text(word)}}}}}")
            case str():
                written.append(tex_text(each))
    return "".join(written)
