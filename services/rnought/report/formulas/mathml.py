"""LaTeX as the MathML that browsers draw."""

import unicodedata
from functools import lru_cache
from html import escape
from itertools import pairwise
from xml.etree import ElementTree

from rnought.report.formulas.breaking import LINE, pieces
from rnought.report.formulas.notation import as_printed


def to_mathml(latex: str, *, display: bool = False, widest: float = LINE) -> str:
    """Inline elements that wrap as words do. `display` keeps fractions at full size."""
    found = pieces(as_printed(latex), widest)
    return "<wbr>".join(_element(each, display, index > 0) for index, each in enumerate(found))


@lru_cache(maxsize=4096)
def _element(latex: str, display: bool, follows: bool) -> str:
    from latex2mathml.converter import convert  # It reads a table of symbols as it is imported.

    try:  # It escapes nothing, so only what is well formed is let through.
        root = ElementTree.fromstring(convert(latex, xmlns=""))
    except ElementTree.ParseError:
        return f"<math><mtext>{escape(latex)}</mtext></math>"
    root.attrib = {"displaystyle": "true"} if display else {}
    for node in root.iter():
        _mend(node)
    if follows and len(root[0]) and root[0][0].tag == "mo" and "fence" not in root[0][0].attrib:
        root[0][0].set("form", "infix")
    return ElementTree.tostring(root, encoding="unicode", short_empty_elements=False)


def _mend(node: ElementTree.Element) -> None:
    """Bring it into line with TeX, within the part of MathML that all browsers know."""
    text = node.text or ""
    if node.tag == "mi" and len(text) == 1 and "GREEK CAPITAL" in unicodedata.name(text, ""):
        node.set("mathvariant", "normal")
    elif node.tag == "msup" and node[1].text == "′":  # the character is raised already
        node.tag = "mrow"
    elif node.get("mathvariant") == "italic":
        del node.attrib["mathvariant"]
    elif node.tag == "mo" and (text == "/" or text.isalpha()):
        node.attrib = {"lspace": "0", "rspace": "0"} | node.attrib
    elif node.tag == "mtable":
        node.set("displaystyle", "true")
    elif node.tag == "mrow":
        _mend_row(node)


def _is_function(node: ElementTree.Element) -> bool:
    text = node.text or ""
    return node.tag in ("mi", "mo") and len(text) > 1 and text.isalpha() and not node.attrib


def _mend_row(row: ElementTree.Element) -> None:
    is_tall = any(each.tag in ("mfrac", "mtable", "msqrt") for each in row.iter())
    for node in row:
        if "fence" in node.attrib and "minsize" not in node.attrib and not is_tall:
            node.set("stretchy", "false")
    for before, node in pairwise(row):
        if _is_function(node) and before.tag != "mo":
            node.tag = "mo"
            node.attrib = {"lspace": "0.167em", "rspace": "0"}
        if node.text == "−" and (before.text or " ") in "=<>≤≥→(,":
            node.attrib |= {"lspace": "0", "rspace": "0"}
