"""Giving each column its type: dates, numbers or text."""

import re
from collections.abc import Sequence

import polars as pl

from rnought.data.options import ReadOptions
from rnought.data.reading.cells import Findings, distinct, is_missing
from rnought.data.reading.dates import is_date, read_dates
from rnought.data.reading.numbers import are_codes, are_numbers, decimal_marks, read_numbers
from rnought.data.selection import column_named, listed
from rnought.errors import InputError, shorten, within

_DATE_NAME = re.compile(
    r"(?:^|[^a-z])(?:dates?|daterep|datetime|timestamp|fecha)(?:$|[^a-z])|datum"
    r"|^(?:data|week.?end(?:ing)?|yyyymmdd|日付|日期)$",
    re.IGNORECASE,
)
_NOT_A_DATE_NAME = re.compile(r"to.date", re.IGNORECASE)
_FULL_WIDTH = {chr(ord(each) + 0xFEE0): each for each in "0123456789.,-+/%"}
_MOSTLY = 0.8
_SAMPLE = 50


def names_dates(name: str) -> bool:
    """Whether a column is called what dates are called."""
    words = re.sub("(?<=[a-z])(?=[A-Z])", " ", name)
    return bool(_DATE_NAME.search(words)) and not _NOT_A_DATE_NAME.search(words)


def typed(
    frame: pl.DataFrame, options: ReadOptions, findings: Findings, decimal: str | None
) -> pl.DataFrame:
    """Text columns as what they hold. `decimal` is the mark that the kind of file makes likely."""
    with within("date_column"):
        chosen = options.date_column and column_named(frame.columns, options.date_column)
    columns = {column.name: column for column in frame}
    numbers: dict[str, pl.Series] = {}
    spellings: dict[str, str] = {}
    doubts: list[InputError] = []
    for name, given in columns.items():
        is_named = name == chosen or (not chosen and names_dates(name))
        column = given.cast(pl.String) if is_named and given.dtype.is_integer() else given
        if column.dtype != pl.String:
            continue
        column = column.str.replace_many(_FULL_WIDTH)
        column, absent = _without_missing(column, options.missing)
        try:
            if name == chosen or _holds_dates(column, is_named):
                found = read_dates(distinct(column), name, options.date_order, from_numbers=True)
                columns[name] = column.replace_strict(found.dates, return_dtype=pl.Date)
                spellings[name] = found.spelling
            elif _holds_numbers(column, findings):
                numbers[name] = column
            else:
                absent = []
        except InputError as error:
            if is_named and not spellings:
                raise
            doubts.append(error)
        findings.add("missing", absent)
    marks = decimal_marks(numbers, options.decimal, decimal, findings)
    for name, texts in numbers.items():
        columns[name], thousands = read_numbers(texts, marks.get(name, "."))
        findings.facts |= {"decimal": marks[name]} if name in marks else {}
        findings.facts |= {"thousands": thousands} if thousands else {}
    frame = pl.DataFrame(columns)
    main = chosen or main_dates(frame)
    if doubts and not main:
        raise doubts[0]
    for doubt in doubts:
        findings.warn(doubt.code, f"{doubt}. The column stays text")
    findings.facts |= {"date_column": main, "date_format": spellings.get(main or "")}
    return frame


def main_dates(frame: pl.DataFrame) -> str | None:
    """The column of dates that is called `date`, or else the one with the most different dates."""
    dates = [column for column in frame if column.dtype == pl.Date]
    best = max(dates, key=lambda each: (each.name.lower() == "date", each.n_unique()), default=None)
    return None if best is None else best.name


def _without_missing(column: pl.Series, further: Sequence[str]) -> tuple[pl.Series, list[str]]:
    others = distinct(column.filter(~column.str.contains("^[0-9]")))
    absent = [text for text in others if is_missing(text)]
    absent += [text for text in further if (column == text).any()]
    return column.set(column.is_in(absent).fill_null(False), None) if absent else column, absent


def _holds_dates(column: pl.Series, is_named: bool) -> bool:
    """A number is a date only under such a name, and only if it is large: 1, 2, 3 are times."""
    sample = column.drop_nulls().unique(maintain_order=True).head(_SAMPLE).to_list()
    if is_named and sample and all(re.fullmatch(r"-?\d{5,13}(?:[.,]\d+)?", x) for x in sample):
        try:
            return bool(read_dates(sample, column.name, None, from_numbers=True))
        except InputError:
            return False
    return sum(map(is_date, sample)) > len(sample) * (0.5 if is_named else _MOSTLY)


def _holds_numbers(column: pl.Series, findings: Findings) -> bool:
    texts = column.drop_nulls()
    others = texts.filter(~are_numbers(texts))
    if 0 < len(others) <= (1 - _MOSTLY) * len(texts) and not are_codes(texts.head(_SAMPLE)):
        message = (
            f"'{shorten(column.name)}' is read as text, since it has {listed(distinct(others))} "
            "among its numbers; list what stands for no value in the option 'missing'"
        )
        findings.warn("text_among_numbers", message)
    return others.is_empty() and not are_codes(texts)
