"""Numbers with any decimal and thousands mark. One decimal mark holds for a whole column."""

import re
from collections.abc import Mapping

import polars as pl

from rnought.data.reading.cells import Findings
from rnought.errors import refuse, shorten

_SPACES = " \u00a0\u202f\u2009'’"


def _pattern(decimal: str) -> str:
    mark = "[," + _SPACES + "]" if decimal == "." else "[." + _SPACES + "]"
    grouped = rf"[1-9][0-9]{{0,2}}(?:{mark}[0-9]{{3}})+|[1-9][0-9]?(?:,[0-9][0-9])+,[0-9]{{3}}"
    digits = rf"(?:{grouped}|[0-9]+)(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+"
    return rf"^[-+−]?(?:{digits})(?:[eE][-+]?[0-9]{{1,3}})?(?:\s?%)?$"


_PATTERNS = {decimal: _pattern(decimal) for decimal in ".,"}
_ANY = re.compile("|".join(_PATTERNS.values()))


def is_number(text: str) -> bool:
    """Whether it is one with either decimal mark."""
    return _ANY.match(text) is not None


def are_numbers(texts: pl.Series) -> pl.Series:
    """`is_number` for a column."""
    return texts.str.contains(_ANY.pattern)


def are_codes(texts: pl.Series) -> bool:
    """Whether digits name things, as in the county `06037`: zeros lead, or floats would round."""
    is_digits = texts.str.contains("^[0-9]+$").all()
    return bool(is_digits and texts.str.contains("^(?:0[0-9]|[0-9]{19})").any())


def decimal_marks(
    columns: Mapping[str, pl.Series], given: str | None, likely: str | None, findings: Findings
) -> dict[str, str]:
    """The decimal mark of each column of numbers that has a point or a comma in it.

    `1.234` fits both. Its column settles it, or else the other columns, or else what is `likely`.
    """
    marked = {name: texts.filter(texts.str.contains("[.,]")) for name, texts in columns.items()}
    fits = {name: _fitting(name, texts, given) for name, texts in marked.items() if len(texts)}
    shown = {marks for marks in fits.values() if len(marks) == 1}
    common = shown.pop() if len(shown) == 1 else None
    chosen = {}
    for name, marks in fits.items():
        mark = marks if len(marks) == 1 else common or likely
        if len(marks) > 1:
            text = marked[name][0]
            doubt = f"'{text}' in '{shorten(name)}' may have a decimal mark or a thousands mark"
            # Beside 987, the number 1.234 looks like a count, whatever the file's habit.
            if mark is None or (mark in text and columns[name].str.contains("^[0-9]{3}$").any()):
                message = f"{doubt}, and nothing settles it; give decimal=. or decimal=,"
                raise refuse("ambiguous_numbers", message, "decimal")
            if mark in text and not common:
                message = f"{doubt}; it is read as decimal, unless you give decimal=,"
                findings.warn("assumed_decimal", message)
        assert mark is not None
        chosen[name] = mark
    return chosen


def _fitting(name: str, texts: pl.Series, given: str | None) -> str:
    misfits = {mark: texts.filter(~texts.str.contains(_PATTERNS[mark])) for mark in given or ".,"}
    if marks := "".join(mark for mark, misfit in misfits.items() if misfit.is_empty()):
        return marks
    cases = (f"'{each[0]}' cannot have the decimal mark '{mark}'" for mark, each in misfits.items())
    raise refuse("invalid_number", f"in '{shorten(name)}', {', and '.join(cases)}", "decimal")


def read_numbers(texts: pl.Series, decimal: str) -> tuple[pl.Series, str | None]:
    """The numbers, whole if all are, and the thousands mark if there is one."""
    marks = "[" + ("," if decimal == "." else ".") + _SPACES + "]"
    bare = texts.str.replace(r"\s?%$", "").str.replace("−", "-")
    thousands = bare.str.extract(f"({marks})").drop_nulls()
    numbers = bare.str.replace_all(marks, "").str.replace(",", ".").cast(pl.Float64)
    numbers = numbers.zip_with(~texts.str.ends_with("%").fill_null(False), numbers / 100)
    return tidied(numbers), thousands[0] if len(thousands) else None


def tidied(numbers: pl.Series) -> pl.Series:
    """Floats with null for what is not finite, as integers if all are whole."""
    numbers = numbers.set(~numbers.is_finite().fill_null(True), None)
    is_whole = ((numbers == numbers.round()) & (numbers.abs() < 2.0**53)).all()
    return numbers.cast(pl.Int64) if is_whole else numbers
