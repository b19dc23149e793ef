"""Dates that a table gives in several columns: a year with a week, or with a month and a day."""

import re
from collections.abc import Callable
from datetime import date

import polars as pl

from rnought.data.reading.cells import distinct
from rnought.data.reading.dates import read_dates
from rnought.data.reading.weeks import as_week, read_weeks
from rnought.errors import shorten

_YEAR = re.compile(r"year$|jahr$|^(?:ann[eé]e|año|ano|anno|jaar|år|yr)$", re.IGNORECASE)
_MONTH = re.compile(r"month$|monat$|^(?:mois|m[eê]s|mese|maand)$", re.IGNORECASE)
_WEEK = re.compile(
    r"^(?:(?:mmwr|iso|epi\w*|calendar|current mmwr)[ _.-]?)?week(?:[ _.]?(?:no|num|number))?$"
    r"|^(?:melde|kalender)?woche$|^(?:kw|wk|semaine|semana|settimana|vecka)$",
    re.IGNORECASE,
)
_DAY = re.compile(r"^(?:day|tag|jour|d[ií]a|giorno|dag)$", re.IGNORECASE)


def names_months(name: str) -> bool:
    """Whether a column is called what months are called."""
    return _MONTH.search(name) is not None


def from_parts(frame: pl.DataFrame, calendar: str | None) -> tuple[pl.Series, str] | None:
    """The dates and their spelling, if the table has such columns."""
    year = _part(frame, _YEAR.search, 1900, 2099)
    week = _part(frame, _WEEK.search, 1, 53)
    month, day = _part(frame, _MONTH.search, 1, 12), _part(frame, _DAY.search, 1, 31)
    if year is None:
        return None
    dates: dict[str, date]
    if month is not None and (day is not None or week is None):
        texts = year + "-" + month + ("" if day is None else "-" + day)
        name = f"{year.name}, {month.name}" + ("" if day is None else f", {day.name}")
        found = read_dates(distinct(texts), name, None)
        dates, spelling = found.dates, found.spelling
    elif week is not None:
        texts, name = year + "-" + week, f"{year.name}, {week.name}"
        weeks = {text: each for text in distinct(texts) if (each := as_week(text))}
        dates, spelling = read_weeks(weeks, name, calendar)
    else:
        return None
    return texts.replace_strict(dates, return_dtype=pl.Date), f"{spelling}, from {shorten(name)}"


def _part(
    frame: pl.DataFrame, is_named: Callable[[str], object], least: int, most: int
) -> pl.Series | None:
    """The first column of such a name and such whole numbers, as text of two digits or more."""
    for column in frame:
        if is_named(column.name) and (column.dtype.is_integer() or column.dtype == pl.String):
            numbers = column.cast(pl.Int64, strict=False)
            is_whole = numbers.null_count() == column.null_count() < len(column)
            if is_whole and numbers.is_between(least, most).all():
                return numbers.cast(pl.String).str.zfill(2)
    return None
