"""Which columns hold numbers, among footnotes, words and stand-ins for a missing value."""

import re
from collections.abc import Mapping, Sequence

import polars as pl

from rnought.data.options import ReadOptions
from rnought.data.reading.cells import FOOTNOTE, Findings, distinct, spelled
from rnought.data.reading.numbers import are_codes, are_numbers, decimal_marks, read_numbers
from rnought.data.selection import listed
from rnought.errors import shorten

_CENSORED = r"^[<>≤≥]=? ?[0-9]+$"
_NEGATIVE = r"^(?:\(([0-9][0-9.,]*)\)|([0-9][0-9.,]*)-)$"  # as accountants write them
_SENTINELS = [-99, -999, -9999, -99999]


def numbers_in(column: pl.Series, findings: Findings) -> pl.Series | None:
    """The column without marks of footnotes, if it holds numbers or mostly does."""
    name, is_number = shorten(column.name), are_numbers(column)
    bare = column.zip_with(is_number.fill_null(True), column.str.replace(FOOTNOTE, ""))
    signed = bare.str.replace(_NEGATIVE, "-${1}${2}") if is_number.any() else bare
    signed = signed if are_numbers(signed).all() else bare  # among ages, `75-` is 75 and over
    texts = signed.drop_nulls()
    others = texts.filter(~are_numbers(texts))
    if are_codes(texts if others.is_empty() else texts.filter(are_numbers(texts))):
        return None
    if len(others):
        words = others.filter(~others.str.contains(_CENSORED))
        if len(others) == len(texts) or 2 * len(words) >= len(texts):
            return None
        message = (
            f"'{name}' is read as text, since it has {listed(distinct(others))} "
            "among its numbers; list what stands for no value in the option 'missing'"
        )
        findings.warn("text_among_numbers", message)
    if marked := distinct(column.filter(column != bare)):
        findings.warn("footnote_marks", f"the marks on {listed(marked)} in '{name}' are dropped")
    if negative := distinct(bare.filter(bare != signed))[:1]:
        message = f"{listed(negative)} in '{name}' and its like are read as negative numbers"
        findings.warn("assumed_number", message)
    return signed


def as_numbers(
    columns: Mapping[str, pl.Series], options: ReadOptions, findings: Findings, decimal: str | None
) -> dict[str, pl.Series]:
    """A column with words in it stays text, with its numbers spelled one way for later readers."""
    pure = {name: x.set(~are_numbers(x).fill_null(True), None) for name, x in columns.items()}
    marks = decimal_marks(pure, options.decimal, decimal, findings)
    found = {}
    for name, texts in columns.items():
        found[name], thousands = read_numbers(pure[name], marks.get(name, "."))
        findings.facts |= {"decimal": marks[name]} if name in marks else {}
        findings.facts |= {"thousands": thousands} if thousands else {}
        if pure[name].null_count() > texts.null_count():
            pairs = pl.DataFrame({"text": texts, "number": found[name]}).drop_nulls().unique()
            plain = {x: spelled(float(n)) for x, n in pairs.iter_rows() if re.search("[.,]", x)}
            found[name] = texts.replace(plain)
    return found


def without_sentinels(column: pl.Series, further: Sequence[str], findings: Findings) -> pl.Series:
    """`missing=-999` holds for that number however it is spelled or stored."""
    if not column.dtype.is_numeric():
        return column
    for text in filter(re.compile(r"-?[0-9]{1,15}(?:\.[0-9]+)?").fullmatch, further):
        if (is_absent := (column == float(text)).fill_null(False)).any():
            findings.add("missing", [text])
            column = column.set(is_absent, None)
    if (least := column.min()) in _SENTINELS and column.filter(column < 0).n_unique() == 1:
        message = f"{least!s} in '{shorten(column.name)}' is read as a number"
        findings.warn("assumed_number", f"{message}; if it stands for none, list it in 'missing'")
    return column
